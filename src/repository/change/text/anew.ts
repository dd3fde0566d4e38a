/** A text that was written as a new file says nothing of the values that a path, a default or a key pattern supplies. */
import type { Form, SaveReading } from '../../../document/form.ts';
import { ownedBy, unpackSourceText } from '../../../document/layout.ts';
import type { Edit, FieldEdit, SourceText } from '../../../model/change.ts';
import { type Entity, IDENTITY_FIELDS, sameValue, type Value, valueOf } from '../../../model/entity.ts';
import { attempt, Failure } from '../../../model/failure.ts';
import { currentItem, type FileAddress } from '../../../navigation/files/files.ts';
import type { Item } from '../../../navigation/items/item.ts';
import { choicesAlong } from '../../../navigation/paths/fit.ts';
import type { Tree } from '../../../navigation/tree.ts';
import type { Planning } from '../proposal.ts';

/** How far back the transaction that made an entity is looked for. */
const CHANGES_SEARCHED = 64;

export function suppliedFields(tree: Tree, { place }: FileAddress, { space, type }: Entity): Set<string> {
  const { fields, types } = tree.config.schemas[space];
  const rules = [...(types.get(type)?.fields ?? [])];
  const defaulted = rules.filter(
    ([key, rule]) => (rule.default ?? rule.value ?? fields.get(key)?.default) !== undefined,
  );
  const inPath = [...choicesAlong(tree, { place, choices: [] }).map(({ field }) => field), ...place.step.fields];
  const keys = [...defaulted.map(([key]) => key), ...inPath.map(({ key }) => key), ...ownPathFields(tree, place)];
  return new Set([...IDENTITY_FIELDS, ...keys]);
}

/** The fields of a file's own entity that its path shows. For a page such as `index.md` they are in a folder's name. */
export function ownPathFields(tree: Tree, place: FileAddress['place']): string[] {
  let item: Item | null = currentItem(tree, place);
  while (item !== null && item.where === undefined) item = item.parent;
  return (item?.segments.flat() ?? []).flatMap((part) =>
    typeof part === 'string' || part.up > 0 ? [] : part.field.key,
  );
}

export function clearsAny(edits: readonly Edit[], uid: string, fields: ReadonlySet<string>): boolean {
  return edits.some(
    (edit) => edit.kind === 'update' && edit.uid === uid && edit.changes.some((one) => clears(one, fields)),
  );
}

export function withoutClearing(edits: readonly Edit[], uid: string, fields: ReadonlySet<string>): Edit[] {
  return edits.map((edit) =>
    edit.kind === 'update' && edit.uid === uid
      ? { ...edit, changes: edit.changes.filter((one) => !clears(one, fields)) }
      : edit,
  );
}

function clears({ field, to }: FieldEdit, fields: ReadonlySet<string>): boolean {
  return to === undefined && fields.has(field);
}

/** The text that made an entity, with where its entries are, if these bytes are that text. */
export async function firstTextIn(
  { store, tree }: Planning,
  form: Form,
  owner: string,
  bytes: Buffer,
): Promise<SourceText | undefined> {
  const first = (await store.log({ uid: owner, before: tree.version + 1, limit: CHANGES_SEARCHED })).at(-1);
  const saved = first && (await store.snapshot(first.version).texts(form.fingerprint, [owner])).get(owner)?.saved;
  return saved?.text === bytes.toString() ? saved : undefined;
}

/**
 * Reads a text as a new file, and tells that as edits of an entity: what the text gives is set, and what else the file
 * `showed` is cleared. With `first` its entries are the entities that they became, and stay as they are.
 */
export function readAnew(
  form: Form,
  bytes: Buffer,
  entity: Entity,
  showed: SourceText,
  first?: SourceText,
): SaveReading | undefined {
  const reading = attempt(() => form.read(bytes, null));
  const [own, ...others] = reading instanceof Failure ? [] : reading.edits;
  if (reading instanceof Failure || own?.kind !== 'create') return undefined;
  const cellsOf = (text: SourceText): { field: string; hasEntries: boolean }[] =>
    unpackSourceText(text).sheet.parts.flatMap(({ cells }) =>
      cells.map(({ field, entries }) => ({ field, hasEntries: entries !== undefined })),
    );
  const cells = [...cellsOf(showed), ...cellsOf(reading.sourceText)];
  const embedded = new Set(cells.flatMap(({ field, hasEntries }) => (hasEntries ? field : [])));
  const changes = [...new Set([...own.values.keys(), ...cells.map(({ field }) => field)])].flatMap(
    (field): FieldEdit[] => {
      const to = (own.values.get(field) ?? undefined) as Value | undefined;
      if (embedded.has(field)) return to === undefined || first ? [] : [{ field, from: undefined, to }];
      const from = valueOf(entity, field);
      return sameValue(from, to) ? [] : [{ field, from, to }];
    },
  );
  const update: Edit = { kind: 'update', space: entity.space, uid: entity.uid, lines: own.lines, changes };
  const sourceText = first ? { text: first.text, layout: first.layout } : ownedBy(reading.sourceText, entity.uid);
  return { ...reading, edits: [update, ...(first ? [] : others)], sourceText, open: undefined, openEntries: undefined };
}
