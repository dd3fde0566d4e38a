/** The requests that change nothing. */
import {
  CompletionItemKind,
  type CompletionList,
  type DocumentSymbol,
  MarkupKind,
  type Position,
  Range,
  SemanticTokensBuilder,
  type ServerCapabilities,
  SymbolInformation,
  SymbolKind,
  type TextDocumentIdentifier,
} from 'vscode-languageserver/node';
import { descriptionAt, titlesIn } from '../../repository/assist/descriptions.ts';
import { definitionAt, referencesAt } from '../../repository/assist/locations.ts';
import { countBacklinks, entitiesLike, outlineOf, type Part } from '../../repository/assist/outline.ts';
import type { Suggestions } from '../../repository/assist/suggesting/suggestion.ts';
import { suggestionsAt } from '../../repository/assist/suggesting/suggestions.ts';
import { counted } from '../cli/terminal.ts';
import type { Editor } from './editor.ts';
import { linkTo, type View } from './view.ts';
import type { Workspace } from './workspace.ts';

export const READING: ServerCapabilities = {
  completionProvider: { triggerCharacters: [':', ' ', '[', '(', '#', '{', '|', ',', '.', '=', '$'] },
  hoverProvider: true,
  inlayHintProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  documentSymbolProvider: true,
  workspaceSymbolProvider: true,
  codeLensProvider: {},
  semanticTokensProvider: { legend: { tokenTypes: ['class'], tokenModifiers: [] }, full: true },
};

const COMPLETION_KINDS = {
  field: CompletionItemKind.Field,
  option: CompletionItemKind.EnumMember,
  config: CompletionItemKind.Class,
  record: CompletionItemKind.Reference,
  file: CompletionItemKind.File,
  heading: CompletionItemKind.Reference,
} as const;
const SYMBOL_KINDS = { heading: SymbolKind.String, entry: SymbolKind.Object, key: SymbolKind.Field } as const;

interface InDocument {
  readonly textDocument: TextDocumentIdentifier;
  readonly position?: Position;
}

export function serveReading(editor: Editor, workspace: Workspace): void {
  const { connection } = editor;
  /** Outside a mount there is no answer. */
  const answer =
    <Asked extends InDocument, T>(
      how: 'quietly' | 'aloud',
      work: (view: View, offset: number, asked: Asked) => Promise<T | undefined> | T,
    ) =>
    (asked: Asked): Promise<T | null> =>
      editor[how](async () => {
        const view = await workspace.view(asked.textDocument.uri);
        return view && work(view, asked.position ? view.offset(asked.position) : 0, asked);
      });

  connection.onCompletion(
    answer('quietly', async (view, offset) => {
      const suggestions = await suggestionsAt(view.page, offset);
      return suggestions && completionsOf(view, suggestions, offset);
    }),
  );
  connection.onHover(
    answer('quietly', async (view, offset) => {
      const told = await descriptionAt(view.page, offset);
      return told && { range: view.range(told), contents: { kind: MarkupKind.Markdown, value: told.text } };
    }),
  );
  connection.languages.inlayHint.on(
    answer('quietly', async (view, _, { range }) =>
      (await titlesIn(view.page, view.span(range))).map((told) => ({
        position: view.range(told).end,
        label: told.text,
        paddingLeft: true,
      })),
    ),
  );
  connection.onDefinition(
    answer('aloud', async ({ page, place }, offset) => {
      const location = await definitionAt(page, offset);
      return location && linkTo(place, location);
    }),
  );
  connection.onReferences(
    answer('aloud', async ({ page, place }, offset, { context }) =>
      (await referencesAt(page, offset, context.includeDeclaration)).map((location) => linkTo(place, location)),
    ),
  );
  connection.onDocumentSymbol(
    answer('quietly', (view) => {
      const symbols = outlineOf(view.page).map((part) => symbolOf(view, part));
      const isNested = editor.can.textDocument?.documentSymbol?.hierarchicalDocumentSymbolSupport;
      return isNested ? symbols : flattened(symbols, view.document.uri);
    }),
  );
  connection.onCodeLens(
    answer('quietly', async ({ page }) => {
      const count = await countBacklinks(page);
      const command = { title: `${counted(count, 'link')} to this file`, command: '' };
      return count === 0 ? [] : [{ range: Range.create(0, 0, 0, 0), command }];
    }),
  );
  connection.languages.semanticTokens.on(
    async (asked) => (await answer('quietly', wikilinkTokens)(asked)) ?? { data: [] },
  );
  connection.onWorkspaceSymbol(({ query }) =>
    editor.aloud(async () => {
      const found = (await workspace.mounts()).map(async ({ place, drive }) =>
        (await entitiesLike(await drive.tree(), query)).map(({ name, entity, ...location }) => ({
          name,
          kind: entity.space === 'record' ? SymbolKind.Object : SymbolKind.Class,
          containerName: entity.type,
          location: linkTo(place, location),
        })),
      );
      return (await Promise.all(found)).flat();
    }),
  );
}

function completionsOf(view: View, suggestions: Suggestions, offset: number): CompletionList {
  const range = view.range(suggestions);
  const typed = view.page.text.slice(suggestions.from, offset).toLowerCase();
  const items = suggestions.items.map(({ name, kind, label = name, inserted = name, detail }, at) => ({
    label,
    detail,
    kind: COMPLETION_KINDS[kind],
    sortText: String(at).padStart(4, '0'),
    // Editors filter once more, and some only by the start. They must not drop what was found by another of its names.
    filterText:
      [name, label].find((one) => one.toLowerCase().startsWith(typed)) ??
      (suggestions.isPartial ? `${typed} ${label}` : name),
    textEdit: { range, newText: inserted },
  }));
  return { isIncomplete: suggestions.isPartial, items };
}

function symbolOf(view: View, part: Part): DocumentSymbol {
  return {
    name: part.name,
    kind: SYMBOL_KINDS[part.kind],
    range: view.range(part),
    selectionRange: view.range(part.head),
    children: part.parts.map((inner) => symbolOf(view, inner)),
  };
}

function flattened(symbols: readonly DocumentSymbol[], uri: string, container?: string): SymbolInformation[] {
  return symbols.flatMap(({ name, kind, range, children = [] }) => [
    SymbolInformation.create(name, kind, range, uri, container),
    ...flattened(children, uri, name),
  ]);
}

/** Few editors colour wikilinks by themselves. */
function wikilinkTokens(view: View): { data: number[] } {
  const builder = new SemanticTokensBuilder();
  for (const { kind, start, end } of view.page.links) {
    const { line, character } = view.document.positionAt(start);
    if (kind === 'wiki') builder.push(line, character, end - start, 0, 0);
  }
  return { data: builder.build().data };
}
