/** Reads the values of a dotted name from the saved texts. No index holds them, so this scans. */
import { LRUCache } from 'lru-cache';
import { nestedValues } from '../../document/open/nested-values.ts';
import type { Scalar } from '../../model/entity.ts';
import { isStorable } from '../../model/values/unicode.ts';
import type { Row } from '../connection/statement.ts';
import type { Scope } from './filter-sql.ts';

const PAGE = 500;
/** Of each text, in characters. */
const LONGEST_FRONTMATTER = 262_144;

type Scan = Promise<Map<string, Scalar[]>>;

/** Each lookup in a folder that filters by a name needs the same scan. Snapshots outlive their use, so few are kept. */
const scans = new LRUCache<object, Map<string, Scan>>({ max: 4 });

export function scanOnce(snapshot: object, name: string, scan: () => Scan): Scan {
  const byName = scans.get(snapshot) ?? new Map<string, Scan>();
  scans.set(snapshot, byName);
  const values = byName.get(name) ?? scan();
  values.catch(() => byName.delete(name));
  byName.set(name, values);
  return values;
}

/** By the uid of the text's owner. */
export async function readNestedValues(
  layers: readonly ((write: (scope: Scope) => string) => Promise<Row[]>)[],
  name: string,
): Promise<Map<string, Scalar[]>> {
  const found = new Map<string, Scalar[]>();
  for (const select of layers)
    for (let after: Row | undefined = ['', '']; after !== undefined && isStorable(name);) {
      const [lastForm, lastOwner] = after;
      const rows: Row[] = await select((scope) => likelyTextsSql(name, lastForm!, lastOwner!, scope));
      for (const [, owner, text] of rows) {
        const values = nestedValues(text!, name);
        if (values.length > 0) found.set(owner!, [...new Set([...(found.get(owner!) ?? []), ...values])]);
      }
      after = rows[PAGE - 1];
    }
  return found;
}

/** Only a text that holds each word of the name can have a value of it. */
function likelyTextsSql(name: string, form: string, owner: string, { bind, version }: Scope): string {
  const words = name.split('.').filter((word) => /^[\w-]+$/.test(word));
  const holds = words.map((word) => `and strpos(lower(start collate "C"), ${bind.text(word.toLowerCase())}) > 0`);
  return `
    select form, owner, start from (
      select form, owner, left(text, ${LONGEST_FRONTMATTER}) as start from saved_text t
      where (form, owner) > (${bind.text(form)}, ${bind.text(owner)}) and since <= ${version} and not exists (
        select from saved_text where form = t.form and owner = t.owner and since > t.since and since <= ${version} offset 0)
      order by form, owner offset 0) t
    where start is not null ${holds.join(' ')}
    order by form, owner limit ${PAGE}`;
}
