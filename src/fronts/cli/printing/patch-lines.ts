/** A change of a file as git would print it. */
import { formatPatch, structuredPatch, type StructuredPatchHunk } from 'diff';
import { looseText } from '../../../document/syntax/encoding.ts';
import type { FileChange, FileState } from '../../../repository/drafts/diff.ts';
import type { Paint } from './log-lines.ts';

const MODES = { file: '100644', executable: '100755', link: '120000', folder: '040000' } as const;
/** Beyond this, finding the shortest diff takes too long to be worth it. */
const MAX_EDITS = 2000;

export function patchOf({ before, after }: FileChange): string {
  const [from, to] = [textOf(before), textOf(after)];
  const hunks = from === null || to === null ? [] : hunksOf(from, to);
  const modes = [before, after].map((state) => (state ? MODES[state.kind] : undefined));
  const [oldFileName, newFileName] = [
    before ? `a/${before.path}` : '/dev/null',
    after ? `b/${after.path}` : '/dev/null',
  ];
  const patch = formatPatch({
    isGit: true,
    oldFileName,
    newFileName,
    oldHeader: undefined,
    newHeader: undefined,
    isCreate: before === null,
    isDelete: after === null,
    isRename: before !== null && after !== null && before.path !== after.path,
    ...(modes[0] !== modes[1] && { oldMode: modes[0], newMode: modes[1] }),
    hunks,
  });
  const isSame = before?.digest !== undefined && before.digest === after?.digest;
  return (from === null || to === null) && !isSame ? `${patch}Binary or very large files differ\n` : patch;
}

export function colouredPatch(patch: string, paint: Paint): string {
  const lines = patch.split('\n').slice(0, -1);
  const firstHunk = lines.findIndex((line) => line.startsWith('@@'));
  const colours = { '+': 'green', '-': 'red', '@': 'dim' } as const;
  const painted = lines.map((line, at) =>
    paint(firstHunk === -1 || at < firstHunk ? 'bold' : (colours[line[0] as keyof typeof colours] ?? 'plain'), line),
  );
  return `${painted.join('\n')}\n`;
}

/** Null for bytes that are no text. */
function textOf(state: FileState | null): string | null {
  if (state === null || state.kind === 'folder') return '';
  const text = state.bytes && looseText(state.bytes);
  return text === null || text.includes('\0') ? null : text;
}

function hunksOf(from: string, to: string): StructuredPatchHunk[] {
  const hunks = (a: string, b: string, maxEditLength: number): StructuredPatchHunk[] | undefined =>
    structuredPatch('', '', a, b, '', '', { context: 3, maxEditLength })?.hunks;
  const whole = (sign: string, text: string): string[] => {
    const lines = text.split('\n');
    const last = lines.pop()!;
    return [...lines.map((line) => sign + line), ...(last === '' ? [] : [sign + last, '\\ No newline at end of file'])];
  };
  const count = (lines: readonly string[]): number => lines.filter((line) => !line.startsWith('\\')).length;
  const replaced = (gone: string[], come: string[]): StructuredPatchHunk[] => [
    { oldStart: 1, oldLines: count(gone), newStart: 1, newLines: count(come), lines: gone.concat(come) },
  ];
  return hunks(from, to, MAX_EDITS) ?? replaced(whole('-', from), whole('+', to));
}
