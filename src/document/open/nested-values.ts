/** The values below the top level of a frontmatter. They stay in the saved text, and are read when a filter asks. */
import { isList, isMap, type Json, type Scalar } from '../../model/entity.ts';
import { attempt, Failure } from '../../model/failure.ts';
import { folded } from '../../model/values/unicode.ts';
import { fencesOf, type Frontmatter, lastPairs, outlineFrontmatter } from '../syntax/frontmatter.ts';
import { unixLines } from '../syntax/lines.ts';
import { tomlEntries } from '../syntax/toml-pairs.ts';
import { parsed } from '../syntax/yaml-outline.ts';

/** A value, and the keys that lead to it. */
type Entry = readonly [keys: readonly string[], value: Json];

/** Names go by no letter case. A list on the way gives the values of all its members. */
export function nestedValues(text: string, name: string): Scalar[] {
  const own = unixLines(text).replace(/^\uFEFF/, '');
  const front = outlineFrontmatter(own);
  const wanted = folded(name);
  return front === undefined ? [] : entriesOf(front, wanted).flatMap(([keys, value]) => valuesAt(keys, value, wanted));
}

function entriesOf(front: Frontmatter, wanted: string): Entry[] {
  const pairs = [...lastPairs(front).values()].filter(({ key }) => leadsTo(key, wanted));
  if (pairs.length === 0) return [];
  if (front.syntax === 'json')
    return pairs.map((pair) => [[pair.key], JSON.parse(pair.text.slice(pair.valueAt)) as Json]);
  if (front.syntax === 'yaml') {
    return pairs.flatMap(({ key, value }): Entry[] => {
      const node = attempt(() => parsed(value));
      return node instanceof Failure ? [] : [[[key], node.value]];
    });
  }
  // All tables follow the first, which has no text of its own.
  const tablesAt = front.pairs.find(({ text }) => text === '')?.at;
  const tables = tablesAt === undefined ? '' : front.text.slice(tablesAt, fencesOf(front.text, 'toml')?.to);
  return [...front.pairs.filter(({ key }) => leadsTo(key, wanted)).map(({ text }) => text), tables].flatMap(
    tomlEntries,
  );
}

/** A key may hold dots itself. */
function leadsTo(path: string, wanted: string): boolean {
  return `${wanted}.`.startsWith(`${folded(path)}.`);
}

function valuesAt(keys: readonly string[], value: Json, wanted: string): Scalar[] {
  const path = keys.join('.');
  if (value === null || !leadsTo(path, wanted)) return [];
  if (isList(value)) return value.flatMap((member) => valuesAt(keys, member, wanted));
  if (isMap(value)) return Object.entries(value).flatMap(([key, inner]) => valuesAt([...keys, key], inner, wanted));
  return folded(path) === wanted ? [value] : [];
}
