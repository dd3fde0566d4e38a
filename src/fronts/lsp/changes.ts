/** Quick fixes and renames. What changes the repository is committed here, and is never also sent as an edit. */
import {
  type CodeAction,
  CodeActionKind,
  type ServerCapabilities,
  type TextDocumentPositionParams,
} from 'vscode-languageserver/node';
import { Failure, invalid } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';
import { type Addition, intentsToAdd } from '../../repository/assist/additions.ts';
import { commitSparingUnsaved, pathIn } from '../../repository/assist/beside-editor.ts';
import { type Fix, fixesFor, tableOfContents } from '../../repository/assist/fixes.ts';
import { problemsOfLinks, problemsOfSave } from '../../repository/assist/problems.ts';
import { type Renaming, renamingAt } from '../../repository/assist/renaming/renaming.ts';
import type { Intent } from '../../repository/change/intent.ts';
import type { Report } from '../../repository/report.ts';
import { counted } from '../cli/terminal.ts';
import { diagnosticOf } from './diagnostics.ts';
import type { Editor } from './editor.ts';
import { linkTo, type View } from './view.ts';
import type { Workspace } from './workspace.ts';

const ADD = 'entityfs.add';

export const CHANGING: ServerCapabilities = {
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix, CodeActionKind.Refactor] },
  executeCommandProvider: { commands: [ADD] },
  renameProvider: { prepareProvider: true },
};

export function serveChanges(editor: Editor, workspace: Workspace): void {
  const { connection } = editor;

  async function commit({ drive, place }: View, intents: readonly Intent[]): Promise<Report> {
    if (place.moment !== undefined)
      throw new Failure('read-only', 'this is a file of the past', 'Open the present one.');
    const report = await drive.changing(async () => {
      const open = (await workspace.viewsOf(drive)).filter(({ isReadOnly }) => !isReadOnly);
      return commitSparingUnsaved(
        drive.repository,
        intents,
        open.map(({ page }) => page.file),
      );
    }, editor.warn);
    report.warnings.forEach(editor.warn);
    return report;
  }

  async function renaming({
    textDocument,
    position,
  }: TextDocumentPositionParams): Promise<[View, Renaming] | undefined> {
    const view = await workspace.view(textDocument.uri);
    return view && [view, await renamingAt(view.page, view.offset(position))];
  }

  /** The editor's buffer keeps the old name, so the file is opened under its new one. */
  async function followMove(view: View): Promise<void> {
    const path = await pathIn(await view.drive.tree(), view.page.file);
    if (path === undefined || path === view.page.file.path || !editor.can.window?.showDocument?.support) return;
    await connection.window.showDocument({ uri: linkTo(view.place, { path }).uri, takeFocus: true });
  }

  connection.onCodeAction(({ textDocument, range, context }) =>
    editor.quietly(async () => {
      const view = await workspace.view(textDocument.uri);
      if (view === undefined || view.isReadOnly) return undefined;
      const { page } = view;
      // Terminal editors ask at the cursor, wherever on the line that is.
      const [first, last] = [page.line(range.start.line + 1), page.line(range.end.line + 1)];
      const all = [...(await problemsOfSave(page)), ...(await problemsOfLinks(page))];
      const actions = tableOfContents(page, view.offset(range.start)).map((fix) =>
        actionOf(view, fix, CodeActionKind.Refactor),
      );
      for (const problem of all.filter(({ from, to }) => to >= first.from && from <= last.to)) {
        const diagnostics = [diagnosticOf(view, problem)];
        for (const fix of await fixesFor(page, problem))
          actions.push({ ...actionOf(view, fix, CodeActionKind.QuickFix), diagnostics });
      }
      return actions.filter(({ kind }) => context.only?.includes(kind!) ?? true);
    }),
  );

  connection.onExecuteCommand(({ command, arguments: [uri, addition] = [] }) =>
    editor.aloud(async () => {
      const view = command === ADD && typeof uri === 'string' ? await workspace.view(uri) : undefined;
      const intents = view && addition ? intentsToAdd(view.page.tree.config, addition as Addition) : undefined;
      if (view === undefined || intents === undefined)
        throw new Failure('usage', 'this is not the command of a quick fix', 'Ask for the fixes again.');
      const { version, changes } = await commit(view, intents);
      if (changes.length > 0) editor.say(`Added, in version ${version}. \`entityfs undo ${version}\` takes it back.`);
      return undefined;
    }),
  );

  connection.onPrepareRename((asked) =>
    editor.aloud(async () => {
      const [view, found] = (await renaming(asked)) ?? [];
      return view && found && { range: view.range(found), placeholder: found.name };
    }),
  );

  connection.onRenameRequest((asked) =>
    editor.aloud(async () => {
      const [view, found] = (await renaming(asked)) ?? [];
      if (view === undefined || found === undefined) return undefined;
      const name = asked.newName.trim();
      if (name === '' || /[\r\n]/.test(name)) throw invalid('a name is one line of text', 'Type one.');
      const { version, changes, results } = await commit(view, await found.intentsFor(name));
      const links = results.at(-1)?.rewritten?.links ?? 0;
      const done = `Renamed ${quote(found.name)} to ${quote(name)}${links > 0 ? `, with ${counted(links, 'link')},` : ''}`;
      if (changes.length > 0) editor.say(`${done} in version ${version}.`);
      void editor.quietly(() => followMove(view));
      return { changes: {} };
    }),
  );
}

function actionOf(view: View, fix: Fix, kind: CodeActionKind): CodeAction {
  const [{ title }, { uri }] = [fix, view.document];
  if ('addition' in fix) return { title, kind, command: { title, command: ADD, arguments: [uri, fix.addition] } };
  const edit = { range: view.range(fix.edit), newText: view.inserted(fix.edit.text) };
  return { title, kind, edit: { changes: { [uri]: [edit] } } };
}
