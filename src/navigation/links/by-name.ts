/** The files that have a name, in any folder and any letter case. */
import { basename } from 'node:path/posix';
import type { Entity } from '../../model/entity.ts';
import { allOf } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import { pagesFound } from '../../model/reader.ts';
import type { Field } from '../../model/schema/schema.ts';
import { fitsName, nameForm } from '../../model/values/names.ts';
import { folded } from '../../model/values/unicode.ts';
import { attachmentsCalled } from '../attachments/find.ts';
import type { Item } from '../items/item.ts';
import { formsBehind, isVerbatim, type NamePattern, piecesOf } from '../items/pattern.ts';
import { refInSuffix } from '../paths/members.ts';
import { unboundTerms } from '../paths/spots.ts';
import type { Tree } from '../tree.ts';
import { type Target, targetsOf } from './targets.ts';

const PAGE = 2000;

/** By name in lower case. The index proposes entities, and their paths confirm them. */
export async function filesCalled(tree: Tree, given: readonly string[]): Promise<Map<string, Target[]>> {
  const names = [...new Set(given)].filter(fitsName);
  const proposed = new Map<string, Entity>();
  for await (const page of proposals(tree, names)) for (const entity of page) proposed.set(entity.uid, entity);
  const files = new Map(names.map((name): [string, Target[]] => [folded(name), []]));
  for (const targets of (await targetsOf(tree, [...proposed.values()])).values())
    for (const target of targets) if (target.kind === 'file') files.get(folded(basename(target.path)))?.push(target);
  return files;
}

async function* proposals(tree: Tree, names: readonly string[]): AsyncGenerator<Iterable<Entity>> {
  const asked = new Set<string>();
  for (const item of tree.catalog.items.values()) {
    if (item.space !== 'record' || item.form === null || item.where === undefined || item.query !== undefined) continue;
    const scope = unboundTerms(tree, item, item.where);
    // A board and a folder of all tasks name their files alike.
    const question = JSON.stringify([lastStepOf(item), item.extension, scope]);
    const named = asked.has(question) ? null : await mayBeCalled(tree, item, names);
    asked.add(question);
    if (named !== null) yield* pagesFound(tree.snapshot, { filter: allOf(named, scope), limit: PAGE });
  }
  yield (await tree.snapshot.get(names.flatMap((name) => refInSuffix(name) ?? []))).values();
  yield (await attachmentsCalled(tree, names)).map(({ entity }) => entity);
}

/** The names of an item's files. An ancestor's field stands in it like any other. */
export function lastStepOf({ segments }: Item): NamePattern & { readonly isOwn: readonly boolean[] } {
  const step = { texts: [''], fields: [] as Field[], isOwn: [] as boolean[] };
  for (const part of segments.at(-1) ?? []) {
    if (typeof part === 'string') {
      step.texts.push(step.texts.pop() + part);
    } else {
      step.texts.push('');
      step.fields.push(part.field);
      step.isOwn.push(part.up === 0 && part.field.dataType !== 'relation');
    }
  }
  return step;
}

/** Null where no name fits, and where the names hold no value of the entity's own that the index could be asked for. */
async function mayBeCalled(tree: Tree, item: Item, names: readonly string[]): Promise<Filter | null> {
  const step = lastStepOf(item);
  const extension = isVerbatim(step) ? '' : item.extension;
  const inLowerCase = { ...step, texts: step.texts.map(folded) };
  const readings = names
    .filter((name) => folded(name).endsWith(extension))
    .map((name) => name.slice(0, name.length - extension.length))
    .flatMap((stem) => [piecesOf(step, stem), piecesOf(inLowerCase, folded(stem))])
    .filter((pieces) => pieces !== null);
  const terms: Filter[] = [];
  for (const [at, field] of readings.length === 0 ? [] : step.fields.entries()) {
    if (!step.isOwn[at] || readings.some((pieces) => pieces[at] === null)) continue;
    const pieces = readings.flatMap((reading) => reading[at] ?? []).map(nameForm);
    const forms = [...new Set(isVerbatim(step) ? pieces : pieces.flatMap((piece) => formsBehind(step, at, piece)))];
    const spelled = await spellingsOf(tree, field, forms);
    if (spelled.length === 0) return null;
    terms.push({ op: 'named', field, names: spelled });
  }
  return terms.length === 0 ? null : allOf(...terms);
}

async function spellingsOf({ snapshot }: Tree, field: Field, forms: readonly string[]): Promise<readonly string[]> {
  if (field.key === 'key') return (await snapshot.keyedLike(forms)).map(({ key }) => key!);
  const hasCase = ['plaintext', 'richtext', 'option'].includes(field.dataType);
  return hasCase ? snapshot.spellings(field.key, [...new Set(forms.map(folded))]) : forms;
}
