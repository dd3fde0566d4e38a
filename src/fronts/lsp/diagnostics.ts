/** Pushes each document's problems as its text, its repository or its mount changes. */
import { setTimeout as sleep } from 'node:timers/promises';
import { CodeLensRefreshRequest, type Diagnostic, DiagnosticSeverity, Range } from 'vscode-languageserver/node';
import { LEFT_OUT } from '../../editing/local/error-file.ts';
import { Failure } from '../../model/failure.ts';
import { isSameText } from '../../repository/assist/open-file.ts';
import { type Problem, problemsOf } from '../../repository/assist/problems.ts';
import type { Editor } from './editor.ts';
import type { View } from './view.ts';
import type { Listener, Opened, Workspace } from './workspace.ts';

const SEVERITIES = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  note: DiagnosticSeverity.Information,
} as const;
/** After a slower check, as long again is left to the editor's other questions. */
const SLOW_MS = 100;
const LONGEST_PAUSE_MS = 1000;

export function diagnosticOf(view: View, problem: Problem): Diagnostic {
  const { severity, message, of: code } = problem;
  return { range: view.range(problem), severity: SEVERITIES[severity], message, code, source: 'entityfs' };
}

export function publisher(editor: Editor): Listener {
  const { connection } = editor;
  /** The documents that are being checked, with whether there has been news since that began. */
  const running = new Map<Opened, boolean>();
  const sent = new WeakMap<Opened, string>();

  async function diagnose(workspace: Workspace, opened: Opened): Promise<Diagnostic[] | undefined> {
    try {
      const view = await workspace.view(opened.uri);
      const problems = view && (await problemsIn(view));
      opened.isInTrouble = false;
      return problems?.map((problem) => diagnosticOf(view!, problem));
    } catch (error) {
      opened.isInTrouble = error instanceof Failure && error.kind !== 'too-large' && error.kind !== 'invalid';
      const [range, message] = [Range.create(0, 0, 1, 0), `not checked: ${editor.explain(error)}`];
      return [{ range, severity: SEVERITIES.warning, message, code: 'unchecked', source: 'entityfs' }];
    }
  }

  async function checkUntilCurrent(workspace: Workspace, opened: Opened): Promise<void> {
    const { uri, document } = opened;
    do {
      running.set(opened, false);
      const [{ version }, start] = [document, performance.now()];
      const diagnostics = await diagnose(workspace, opened);
      const said = JSON.stringify([version, diagnostics]);
      if (diagnostics && workspace.isOpen(opened) && version === document.version && said !== sent.get(opened)) {
        sent.set(opened, said);
        void connection.sendDiagnostics({ uri, version, diagnostics });
      }
      const ms = performance.now() - start;
      if (running.get(opened) && ms > SLOW_MS) await sleep(Math.min(ms, LONGEST_PAUSE_MS));
    } while (running.get(opened) && workspace.isOpen(opened));
    running.delete(opened);
  }

  return {
    check(workspace, opened) {
      if (running.has(opened)) running.set(opened, true);
      else void checkUntilCurrent(workspace, opened);
    },
    news() {
      // The titles of a relation's targets, and the count of links, change without the text.
      const { inlayHint, codeLens } = editor.can.workspace ?? {};
      if (inlayHint?.refreshSupport) void editor.quietly(() => connection.languages.inlayHint.refresh());
      if (codeLens?.refreshSupport) void editor.quietly(() => connection.sendRequest(CodeLensRefreshRequest.type));
    },
    closed(opened) {
      if (sent.has(opened)) void connection.sendDiagnostics({ uri: opened.uri, diagnostics: [] });
    },
  };
}

async function problemsIn({ page, drive, isReadOnly }: View): Promise<Problem[]> {
  const { typed, base } = page.file;
  const problems = await problemsOf(page);
  if (isReadOnly) {
    const others = problems.filter(({ of }) => of !== 'save');
    if (isSameText(typed, base?.text) || page.file.item === null) return others;
    return [{ ...page.line(1), severity: 'error', of: 'read-only', message: 'this file is read-only' }, ...others];
  }
  const cause = drive.refusalAt(page.file.path);
  if (cause === undefined) return problems;
  const message = cause === LEFT_OUT ? `in the last save, ${cause}` : `the last save was refused: ${cause}`;
  return [...problems, { ...page.line(1), severity: 'warning', of: 'refused', message }];
}
