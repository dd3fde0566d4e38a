/** An imported file counts only once the repository gives it back. */
import type { Form } from '../../document/form.ts';
import { ownedBy } from '../../document/layout.ts';
import { decodeText } from '../../document/syntax/encoding.ts';
import { unixLines } from '../../document/syntax/lines.ts';
import type { Duplicate, Operation, TextWrite } from '../../model/change.ts';
import { IDENTITY_FIELDS, membersOf } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { groupBy } from '../../model/group-by.ts';
import { quote } from '../../model/wording.ts';
import { pagesOf } from '../../model/pages.ts';
import { withModifiedTime } from '../../repository/imported/modified-times.ts';
import type { ImportRun } from '../import-run.ts';
import type { Report } from './report.ts';
import { contentsOf, type StoredContent } from './stored-files.ts';
import { shownPath } from './walk.ts';

/** The files' bytes are in memory already, so their size is bounded. */
const FILES_A_PAGE = 500;

export interface WrittenFile {
  readonly path: readonly string[];
  readonly owner: string;
  readonly bytes: Buffer;
  readonly mtime: number;
  /** The fields whose values were known not to fit. */
  readonly unfit: ReadonlySet<string>;
}

/**
 * A value that does not come back as it was typed, or that is unique and taken, is left in the text only. If a line is
 * still lost, the import fails.
 */
export async function readBack(
  run: ImportRun,
  form: Form,
  files: readonly WrittenFile[],
  duplicates: readonly Duplicate[],
  report: Report,
): Promise<void> {
  const taken = groupBy(duplicates, ({ uid }) => uid);
  for (const page of pagesOf(files, FILES_A_PAGE)) {
    const altered = await alteredAmong(run, form, page, taken);
    if (altered.length === 0) continue;
    const repairs = altered.flatMap(
      ([file, shown]) => repairOf(form, file, shown, taken.get(file.owner) ?? [], report) ?? [],
    );
    const clearings = repairs.map(({ clearing }) => clearing);
    const plan = await run.plan(clearings, { lenient: true, keepInferred: true });
    await run.write(
      plan.writes,
      repairs.map(({ text }) => text),
    );
    for (const [file, shown] of await alteredAmong(
      run,
      form,
      altered.map(([one]) => one),
    ))
      judge(file, shown.bytes(), report);
  }
}

async function alteredAmong(
  run: ImportRun,
  form: Form,
  files: readonly WrittenFile[],
  taken?: ReadonlyMap<string, unknown>,
): Promise<[WrittenFile, StoredContent][]> {
  const contents = await contentsOf(
    run,
    form,
    files.map(({ owner }) => owner),
  );
  const read = files.map((file): [WrittenFile, StoredContent] => [file, contents.get(file.owner)!]);
  // An empty file reads as the skeleton of its view.
  return read.filter(
    ([{ owner, bytes }, shown]) => taken?.has(owner) || (bytes.length > 0 && !shown.bytes().equals(bytes)),
  );
}

function repairOf(
  form: Form,
  { path, owner, bytes, mtime, unfit }: WrittenFile,
  shown: StoredContent,
  duplicates: readonly Duplicate[],
  report: Report,
): { clearing: Operation; text: TextWrite } | undefined {
  const { edits } = form.read(shown.bytes(), shown.saved ?? null);
  const changes = edits.flatMap((edit) => (edit.kind === 'update' && edit.uid === owner ? edit.changes : []));
  // A field that the file does not mention may keep its default.
  const lost = changes.filter(({ field, from }) => from !== undefined || unfit.has(field));
  // Only frontmatter can hold a value as text.
  const inFront = duplicates.length === 0 ? undefined : form.read(bytes, null).open?.fields;
  const taken = duplicates.filter(({ field }) => inFront?.has(field));
  if (lost.length + taken.length === 0) return undefined;
  const refused = new Map<string, string>(
    lost.flatMap(({ field, from }) =>
      from === undefined ? [] : [[field, `${quote(membersOf(from).join(', '))} cannot be stored as it is`] as const],
    ),
  );
  for (const { field, cause } of taken) refused.set(field, cause);
  const { sourceText, open } = form.read(bytes, null, refused);
  const causes = new Set(refused.values());
  for (const remark of open?.remarks ?? []) if (causes.has(remark.cause)) report.remark(path, remark);
  const values = new Map(
    [...lost, ...taken].filter(({ field }) => !IDENTITY_FIELDS.has(field)).map(({ field }) => [field, null]),
  );
  return {
    clearing: { kind: 'update', space: 'record', ref: owner, values, spot: { file: shownPath(path) } },
    text: { form: form.fingerprint, owner, sourceText: withModifiedTime(ownedBy(sourceText, owner), mtime, bytes) },
  };
}

/** The type and the view may add lines. They may take none away. */
function judge({ path, bytes }: WrittenFile, shown: Buffer, report: Report): void {
  const [typed, read] = [bytes, shown].map((text) => unixLines(decodeText(text)).split('\n')) as [string[], string[]];
  let next = 0;
  for (const [at, line] of typed.entries()) {
    const found = line.trim() === '' ? next - 1 : read.indexOf(line, next);
    if (found < 0 && line.trim() !== '') {
      const remedy = 'Change that line, or the type or view that it does not suit. Nothing was imported.';
      throw invalid(`${quote(line)} would not read back`, remedy, { file: shownPath(path), line: at + 1 });
    }
    next = found + 1;
  }
  report.completed.add(shownPath(path));
}
