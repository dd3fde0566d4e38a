/** Verifies a whole repository with its drafts, and makes anew what is derived. It holds one record at a time. */
import pg from 'pg';
import { fitsItsText } from '../../document/layout.ts';
import { ATTACHMENT_TYPE } from '../../model/attachment.ts';
import type { Entity } from '../../model/entity.ts';
import { relationsOf } from '../../model/plan/references.ts';
import { buildConfig } from '../../model/schema/config.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { tryRights } from '../read/trial.ts';
import { entityColumns, entityFrom, PRESENT } from '../rows.ts';
import type { Store } from '../store.ts';
import { checkIndexes } from './check-indexes.ts';
import { type Fault, Faults, MOST_PLACES } from './faults.ts';
import { countRows, type Line, linesOf, textsOf } from './lines.ts';
import { reindex } from './reindex.ts';
import { type Rule, RULES } from './rules.ts';
import type { Sitting } from './sitting.ts';

export interface CheckOptions {
  readonly repairs?: boolean;
  onProgress?(done: number, total: number): void;
}

export interface Checked {
  readonly version: number;
  /** Those that were found, be they repaired by now. */
  readonly faults: readonly Fault[];
}

export function checkRepository(store: Store, { repairs = false, onProgress }: CheckOptions = {}): Promise<Checked> {
  return store.sit(repairs ? { to: 'repair it' } : 'reads', async (sitting) => {
    await tryRights(sitting.run, false);
    const faults = new Faults();
    const [[version] = []] = await sitting.run({ text: 'select max(version) from head' });
    let [done, total] = [0, await countRows(sitting)];
    const step = (): void => onProgress?.(++done, total);
    for (const rule of [...RULES, ...(await referenceRules(sitting, faults))])
      await apply(sitting, rule, faults, repairs);
    for (const line of await linesOf(sitting)) {
      const ids = await checkIndexes(sitting, line, faults, step);
      await checkTexts(sitting, line, faults, step);
      if (!repairs) continue;
      total += ids.length;
      await reindex(sitting, line, ids, step);
    }
    return { version: Number(version ?? 0), faults: faults.all() };
  });
}

async function apply({ run }: Sitting, rule: Rule, faults: Faults, repairs: boolean): Promise<void> {
  const { table, problem, places, repair } = rule;
  const rows = await run({ text: `select place, count(*) over () from (${places}) p (place) limit ${MOST_PLACES}` });
  for (const [at, [place, count]] of rows.entries())
    faults.add({ table, problem, isRepairable: repair !== undefined }, place ?? '', at === 0 ? Number(count) : 0);
  if (repairs && repair !== undefined && rows.length > 0) await run({ text: repair });
}

async function checkTexts(sitting: Sitting, line: Line, faults: Faults, step: () => void): Promise<void> {
  const kind = { table: line.tables.text, problem: 'has a text that does not fit its layout', isRepairable: false };
  for await (const { owner, since, sourceText } of textsOf(sitting, line)) {
    if (sourceText === null || !fitsItsText(sourceText)) faults.add(kind, `${owner || 'a list'} at version ${since}`);
    step();
  }
}

/** What the present records say of types and of one another. */
async function referenceRules({ run }: Sitting, faults: Faults): Promise<Rule[]> {
  const rows = await run({ text: `select ${entityColumns()} from config e where until = ${PRESENT} order by id` });
  const schema = schemaOf(rows.map((row) => entityFrom(row, 'config')));
  if (schema === null) {
    faults.add({ table: 'config', problem: 'gives no schema', isRepairable: false }, 'the present');
    return [];
  }
  const listed = (names: readonly string[]): string => `array[${names.map(pg.escapeLiteral).join(', ')}]::text[]`;
  const present = `(select * from stored_entity where until = ${PRESENT})`;
  return [
    {
      table: 'config',
      problem: 'lacks the type of a record',
      places: `select uid from ${present} e where type <> all (${listed([ATTACHMENT_TYPE, ...schema.types.keys()])})`,
    },
    {
      table: 'stored_entity',
      problem: 'has a relation to a record that is not there',
      places: `
        select e.uid || ' in ' || field from ${present} e, unnest(${listed(relationsOf(schema).map(({ key }) => key))}) field,
          jsonb_path_query(e.fields -> field, 'lax $[*][*] ? (@ like_regex "^[0-9_-][A-Za-z0-9_-]{10}$")') target
        where e.fields ? field and not exists (select from ${present} t where t.uid = target #>> '{}')`,
    },
  ];
}

/** A damaged row can be of any shape, so any error counts. */
function schemaOf(configs: readonly Entity[]): Schema | null {
  try {
    return buildConfig(configs).schemas.record;
  } catch {
    return null;
  }
}
