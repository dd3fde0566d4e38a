/** What a file that shows `links` or `backlinks` draws on, and which of that a change touches. It costs no query. */
import type { Needs } from '../../document/form.ts';
import { linkName, linkNamesOf, linksOf } from '../../document/links/held.ts';
import { attachmentOf, isAttachment } from '../../model/attachment.ts';
import type { Change } from '../../model/change.ts';
import { changedFields, type Entity } from '../../model/entity.ts';
import { fieldsRead, readsOthers } from '../../model/filter/filter.ts';
import { parseFilter } from '../../model/filter/parse.ts';
import { isLinkField } from '../../model/schema/link-fields.ts';
import { type Dependency, followsChanges, mayMatch } from '../files/dependencies.ts';
import { type Item, itemsBelow } from '../items/item.ts';
import { fillStep, isVerbatim } from '../items/pattern.ts';
import { OPEN } from '../items/placeholders.ts';
import { formsOf } from '../paths/place.ts';
import type { Tree } from '../tree.ts';
import { lastStepOf } from './by-name.ts';
import { readsLinks } from './filters.ts';

/** For a change that may have moved any file. */
export const ANY_PATH: Dependency = 'paths';

/** Files that share a name take a suffix from each other, so it does not count. */
function withoutSuffix(name: string): string {
  return name.replace(/(?: \([\w-]+\))+(?=(?:\.[^.]*)?$)/, '');
}

/** On which files have this name, and where they are. */
export function onFilesCalled(name: string): Dependency {
  return `f${withoutSuffix(name)}`;
}

/** On which records have a link of this name, how they spell it, and where they are. */
export function onLinksCalled(name: string): Dependency {
  return `w${name}`;
}

/** None where no file shows links, so that no text is parsed for it. */
export function linkDependenciesTouchedBy(before: Tree, after: Tree, changes: readonly Change[]): Dependency[] {
  if (![...after.catalog.items.values()].some(({ form }) => form !== null && showsLinks(form.needs))) return [];
  if (before.config !== after.config) return [ANY_PATH];
  const isMove = movesOf(after);
  const items = placingItems(after);
  if (items.some(({ isIrregular }) => isIrregular)) return [ANY_PATH];
  return changes.flatMap((change) => {
    const states = [change.before, change.after].filter((state) => state !== null);
    if (!isMove(change)) return respelled(change).map((path) => onLinksCalled(linkName(path)));
    const isRekeyed = states.length === 2 && !isAttachment(change.before) && change.before?.key !== change.after?.key;
    const names = states.map((state) => fileNamesOf(items, state));
    if (isRekeyed || names.includes(null)) return ANY_PATH;
    return [
      ...names.flatMap((some) => some ?? []).map((name) => onFilesCalled(linkName(name))),
      ...states.flatMap((state) => [...linkNamesOf(state)].map(onLinksCalled)),
    ];
  });
}

function showsLinks({ links }: Needs): boolean {
  return [...links.values()].some(({ field, nested }) => isLinkField(field) || (nested && showsLinks(nested)));
}

/** The paths of the links that only one side of a change has. */
function respelled({ before, after }: Change): string[] {
  const [was, is] = [before, after].map(
    (state) => new Map(linksOf(state).map(({ kind, path }) => [kind + path, path])),
  );
  return [...was!, ...is!].flatMap(([link, path]) => (was!.has(link) && is!.has(link) ? [] : path));
}

interface Placing {
  readonly item: Item;
  /** The fields that decide whether an entity has a name under it, and which. */
  readonly fields: readonly string[];
  /** A change to one entity can give another a file, or take it away. */
  readonly isIrregular: boolean;
  /** Any change of a record can give it a file, or take one. */
  readonly isRestless: boolean;
}

function placingItems({ catalog, config }: Tree): Placing[] {
  return [...catalog.items.values()].flatMap((item) => {
    if (item.space !== 'record' || item.where === undefined) return [];
    const filter = parseFilter(item.where, config.schemas.record, OPEN);
    if (readsLinks(filter)) return [];
    const inPath = item.segments.flat().flatMap((part) => (typeof part === 'string' ? [] : part.field.key));
    const isIrregular = item.limit !== undefined || readsOthers(filter);
    return { item, fields: [...inPath, ...fieldsRead(filter)], isIrregular, isRestless: followsChanges(filter) };
  });
}

/** Tells whether a change may have made, removed or moved its record's files, or changed its key. */
export function movesOf(tree: Tree): (change: Change) => boolean {
  const items = placingItems(tree);
  return ({ before, after }) => {
    if (before === null || after === null) return true;
    const changed = changedFields(before, after);
    if (changed.includes('key')) return true;
    return items.some(({ item, fields, isRestless }) => {
      const placing = itemsBelow(item).length > 0 ? [...fields, ...tree.catalog.usedAbove] : fields;
      return (
        (isRestless || placing.some((field) => changed.includes(field))) &&
        [before, after].some((one) => mayMatch(item.scope!, one))
      );
    });
  };
}

/** Null where they cannot be told from the entity alone, or other files lie below it. */
function fileNamesOf(items: readonly Placing[], entity: Entity): string[] | null {
  if (isAttachment(entity)) return [attachmentOf(entity).name];
  const names = entity.key === null ? [] : [entity.key];
  for (const { item } of items.filter((one) => mayMatch(one.item.scope!, entity))) {
    const step = lastStepOf(item);
    if (itemsBelow(item).length > 0 || step.isOwn.includes(false)) return null;
    if (isVerbatim(step)) names.push(...formsOf(entity, step.fields[0]!, new Map()));
    else
      names.push(...fillStep(step, (field) => formsOf(entity, field, new Map())).map((stem) => stem + item.extension));
  }
  return names;
}
