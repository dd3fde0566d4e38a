/** What to store so that a file reads back as it was saved, with what others typed around its fields meanwhile. */
import type { SaveReading } from '../../../document/form.ts';
import { unpackSourceText } from '../../../document/layout.ts';
import type { SourceText, TextWrite } from '../../../model/change.ts';
import { attempt, Failure } from '../../../model/failure.ts';
import { Conflict, CONFLICT_REMEDY } from '../../../model/merge/merge.ts';
import type { FileData } from '../../../navigation/files/files.ts';
import type { Written } from '../base.ts';
import type { Save } from '../intent.ts';
import { hasLinesOfTheirs, mergeLines, mergeOwnLines } from './own-lines.ts';

type Started = Pick<Written, 'sourceText' | 'bytes'> & { readonly address: { readonly owner: string } };
type Typed = Pick<Save, 'bytes' | 'win'>;

export function textToKeep(
  now: FileData,
  started: Started,
  save: Typed,
  own: Pick<SaveReading, 'sourceText' | 'plain'>,
): TextWrite[] {
  const address = { form: now.form.fingerprint, owner: started.address.owner };
  if (now.saved === undefined) {
    if (own.plain) return [];
    if (unpackSourceText(started.sourceText).plain) return [{ ...address, sourceText: own.sourceText }];
  }
  const theirs = now.form.render(now.subjects, now.saved);
  if (theirs.equals(save.bytes)) return [];
  const { plain, sourceText } = theirs.equals(started.bytes)
    ? own
    : (mergeLayout(now, started, save, theirs, own.sourceText) ?? own);
  return [{ ...address, sourceText: plain && own.plain ? null : sourceText }];
}

/** Comments and spacing belong to no field, so they are merged as lines of text. */
function mergeLayout(
  { form, subjects, saved }: FileData,
  started: Started,
  { bytes, win }: Typed,
  present: Buffer,
  own: SourceText,
): SaveReading | null {
  if ([started.bytes, bytes, present].some((one) => one.includes(0))) return null; // UTF-16
  const theirs = present.toString();
  let merged = mergeLines(started.bytes.toString(), bytes.toString(), theirs);
  // The fields have been merged already. With their present values in all three texts, only the rest can clash.
  const [base, mine] = [started.sourceText, own].map((text) => form.render(subjects, text).toString());
  function refuseUnlessWon(): null {
    const clash = `${started.address.owner} text ${saved?.time}`;
    const cause = 'conflict: someone else changed the same comment, or another line that no field holds';
    if (!win?.has(clash)) throw new Conflict(cause, CONFLICT_REMEDY, {}, [clash]);
    return null;
  }
  if (base !== theirs) {
    const rest = mergeOwnLines(base!, mine!, theirs);
    if (merged.clashed || rest.clashed) merged = rest;
    if (merged.clashed) refuseUnlessWon();
  }
  const reading = attempt(() => form.read(Buffer.from(merged.value), own));
  if (!(reading instanceof Failure)) return reading;
  if (!hasLinesOfTheirs(base!, mine!, theirs)) return null;
  // Their text may lack some of the view's own, and then so does the merged one. New entries are known to ours alone.
  const asTheirs = attempt(() => form.read(Buffer.from(merged.value), form.sourceText(subjects, saved)));
  const isSound = !(asTheirs instanceof Failure) && asTheirs.edits.every(({ kind }) => kind === 'update');
  return isSound ? asTheirs : refuseUnlessWon();
}
