import type { Cell, Entry } from '../sheet.ts';
import { type Frontmatter, outlineFrontmatter } from '../syntax/frontmatter.ts';
import { tomlKey } from '../syntax/toml-pairs.ts';
import type { Pair } from '../syntax/yaml-outline.ts';
import { keyText } from '../syntax/yaml-output.ts';
import { changePairs, type PairChange } from './change-pairs.ts';
import { keyInFiles, type OpenType } from './open-type.ts';

/** Saved frontmatter, after its type has given a field another key in files, or a key to another field. */
export function withPresentKeys(openType: OpenType, saved: Entry): Entry {
  if (saved.cells.every((cell) => isSurelyRight(openType, cell))) return saved;
  const front = outlineFrontmatter(saved.text);
  if (front === undefined) return saved;
  const pairs = new Map(front.pairs.map((pair) => [pair.at, pair]));
  const changes = saved.cells.flatMap((cell) => changeOf(openType, front, cell, pairs.get(cell.at)));
  const isSame = changes.length === saved.cells.length && changes.every(({ old, cell }) => old === cell);
  return isSame ? saved : { ...saved, ...changePairs(front, changes) };
}

/** Spares nearly every file the parsing. */
function isSurelyRight(openType: OpenType, { field, text }: Cell): boolean {
  const key = keyInFiles(openType, field);
  return text.startsWith(`${key}: `) || text.startsWith(`${key}:\n`) ? openType.byKey.get(key)?.key === field : false;
}

/** A cell that gets no change is let go: its line stays, for the field that now has its key. */
function changeOf(openType: OpenType, front: Frontmatter, cell: Cell, pair: Pair | undefined): PairChange[] {
  const { names, type } = openType;
  const holder = pair && names.get(pair.key);
  const stays = holder === undefined ? !type.fields.has(cell.field) : holder.key === cell.field;
  if (pair === undefined || pair.text === '' || stays || isSurelyRight(openType, cell)) return [{ old: cell, cell }];
  const key = keyInFiles(openType, cell.field);
  if (holder !== undefined) return [];
  if (key === '' || front.pairs.some((other) => names.get(other.key)?.key === cell.field)) return [{ old: cell }];
  const head = { yaml: `${keyText(key)}:`, toml: `${tomlKey(key)} =`, json: `${JSON.stringify(key)}:` }[front.syntax];
  return [{ old: cell, cell: { ...cell, text: head + cell.text.slice(pair.valueAt) } }];
}
