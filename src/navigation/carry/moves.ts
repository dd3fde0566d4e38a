/** Saved text is kept under its form. These say where it must go when the forms change. */
import { isFingerprint } from '../../document/compile.ts';
import type { Config } from '../../model/schema/schema.ts';
import type { FileItem, Item } from '../items/item.ts';
import type { Tree } from '../tree.ts';

export interface Move {
  /** The fingerprint that the texts are kept under. */
  readonly form: string;
  /** Unset for stranded texts, which no item showed before the change. */
  readonly from?: FileItem;
  readonly to: FileItem;
  /** The files of `to` take the place of those of `from`, so what cannot be carried refuses the change. */
  readonly replaces: boolean;
}

export function fileItemsOf({ catalog }: Tree): FileItem[] {
  return [...catalog.items.values()].filter((item): item is FileItem => item.form !== null);
}

export function formsOf(tree: Tree): Set<string> {
  return new Set(fileItemsOf(tree).map(({ form }) => form.fingerprint));
}

export async function movesBetween(former: Tree, tree: Tree): Promise<Move[]> {
  const [formsBefore, formsNow, items] = [formsOf(former), formsOf(tree), fileItemsOf(tree)];
  const successors = successorsOf(fileItemsOf(former), items);
  const moves = fileItemsOf(former).flatMap((from): Move[] => {
    const [form, to] = [from.form.fingerprint, successors.get(from)];
    if (to !== undefined) {
      const isSame = to.form.fingerprint === form && !movesKeys(former.config, tree.config, to);
      return isSame ? [] : [{ form, from, to, replaces: true }];
    }
    const heirs = formsNow.has(form) || from.query !== undefined ? [] : items.filter((one) => isAlike(from, one));
    return heirs.map((heir) => ({ form, from, to: heir, replaces: !formsBefore.has(heir.form.fingerprint) }));
  });
  const continued = new Set(successors.values());
  const added = items.filter((item) => !continued.has(item) && !formsBefore.has(item.form.fingerprint));
  return [...moves, ...(await strandedMoves(tree, added, formsBefore))];
}

/** From each form that has texts and no item, to these items. A list's text means nothing in another list. */
export async function strandedMoves(
  tree: Tree,
  items: readonly FileItem[],
  except: ReadonlySet<string> = new Set(),
): Promise<Move[]> {
  const takers = items.filter(({ query, space }) => query === undefined && space === 'record');
  if (takers.length === 0) return [];
  const shown = formsOf(tree);
  const stranded = (await tree.snapshot.textForms()).filter(
    (form) => isFingerprint(form) && !shown.has(form) && !except.has(form),
  );
  return stranded.flatMap((form) => takers.map((to) => ({ form, to, replaces: false })));
}

/** An item without a key goes by its position, which shifts. So its path counts for more than its id. */
function successorsOf(before: readonly FileItem[], now: readonly FileItem[]): Map<FileItem, FileItem> {
  const traits: ((item: FileItem) => unknown)[] = [
    (item) => [item.id, pathOf(item), item.where],
    (item) => [pathOf(item), item.where],
    (item) => [item.id, item.form.spec.type],
    (item) => [pathOf(item), item.form.spec.type],
    (item) => item.id,
  ];
  const [successors, free] = [new Map<FileItem, FileItem>(), new Set(now)];
  for (const trait of traits) {
    const keyOf = (item: FileItem): string => JSON.stringify([item.space, item.query === undefined, trait(item)]);
    const candidates = new Map([...free].map((item) => [keyOf(item), item]));
    for (const item of before) {
      const next = successors.has(item) ? undefined : candidates.get(keyOf(item));
      if (next !== undefined && free.delete(next)) successors.set(item, next);
    }
  }
  return successors;
}

function pathOf({ parent, segments }: Item): unknown[] {
  const own = segments.map((parts) => parts.map((part) => (typeof part === 'string' ? part : [part.field.key])));
  return [...(parent === null ? [] : pathOf(parent)), ...own];
}

function isAlike({ form: { spec: a } }: FileItem, { form: { spec: b } }: FileItem): boolean {
  return a.kind === b.kind && a.space === b.space && (a.type ?? b.type) === (b.type ?? a.type);
}

/** Whether open frontmatter shows a field that may have values under a key that it did not have. */
function movesKeys(former: Config, config: Config, { form: { spec } }: FileItem): boolean {
  const [{ types, fields }, type] = [former.schemas.record, config.schemas.record.types.get(spec.type ?? '')];
  if (spec.kind !== 'markdown' || type?.frontmatter !== 'open') return false;
  return [...type.fields].some(([key, { as = key, inferred }]) => {
    const before = types.get(type.key)?.fields.get(key);
    return before === undefined ? fields.has(key) && !inferred : (before.as ?? key) !== as;
  });
}
