/**
 * The store's queries know nothing of drafts. A lens stands before one, and gives the names of the tables another
 * meaning: what the draft has written, or what it leaves of its base. Each is a plain selection from one table, so the
 * query follows the indexes that it was written for. A union of the two would lose their order, and read every match
 * for each page.
 */
import type { Run } from '../connection/statement.ts';
import type { Beyond } from '../read/filter-sql.ts';
import type { Layer } from '../read/layers.ts';
import { PRESENT } from '../rows.ts';
import type { Draft } from '../store.ts';

/** By the name of a table. In a definition, that name and those after it still mean the real ones. */
type Lens = Readonly<Record<string, string>>;

const ROW = 'time, key_time, id, since, uid, key, type, fields';
const TERM = 'entity, since, field, name, type';

function through(lens: Lens, query: string): string {
  const used = Object.entries(lens).filter(([name]) => new RegExp(`\\b${name}\\b`).test(query));
  const names = used.map(([name, rows]) => `${name} as not materialized (${rows})`);
  return `${names.length > 0 ? `with ${names.join(', ')}` : ''} select * from (${query}) seen`;
}

function whileOpen({ id }: Draft): string {
  return `where (select id from open_draft(${id})) = ${id}`;
}

function reversals({ id, base }: Draft): string {
  return `
    select undone, version from reversal where version <= ${base}
    union all select unnest(undoes), version from draft_log where draft = ${id} and undoes <> '{}'`;
}

/** Every version after the base, with the copies that they start from. */
function ownHistory(draft: Draft): Lens {
  const { id } = draft;
  const own = (table: string, more = ''): string => `select *${more} from ${table} where draft = ${id}`;
  return {
    head: `select * from draft where id = ${id}`,
    reversal: reversals(draft),
    log: own('draft_log'),
    type_change: own('draft_type_change'),
    entity: own('draft_entity'),
    stored_entity: own('draft_entity', ', null::uuid[] word_parts'),
    config: own('draft_config'),
    term: own('draft_term'),
    words: own('draft_words', ', null::uuid digest'),
    saved_text: own('draft_text'),
    stored_text: own('draft_text', ', null::uuid[] text_pieces'),
  };
}

/** Whether the draft had left the base's state of a record alone up to a version. */
function isUntouched({ id }: Draft, record: string, version: string): string {
  const firstEnd = `select until from draft_entity where id = ${record} and draft = ${id} order by until limit 1`;
  return `((${firstEnd}) <= ${version}) is not true`;
}

/** Every record at a version, for lookups by id, uid or term. */
function allRecords(draft: Draft, version: string): Lens {
  const { id, base } = draft;
  const both = (columns: string, table: string, record: string, own = ''): string => `
    select ${columns}, ${PRESENT} until from ${table} b
    where until > ${base} and since <= ${base} and ${isUntouched(draft, record, version)}
    union all select ${columns}, until from draft_${table}
    where draft = ${id} and until > ${version} and since <= ${version} ${own}`;
  return { all_entity: both(ROW, 'entity', 'b.id', 'and not is_copy'), all_term: both(TERM, 'term', 'b.entity') };
}

/** The two layers of a version after the base, which have no record in common. */
export function layersOf(draft: Draft): Layer[] {
  const { id, base } = draft;
  const beyond = (version: string, types: string): Beyond => ({
    version,
    types,
    entity: 'all_entity',
    term: 'all_term',
  });
  const untouchedTexts = (table: string, version: string): string => `
    select * from ${table} b where ((
      select since from draft_text where draft = ${id} and form = b.form and owner = b.owner and since <= ${version}
      order by since desc limit 1) > ${base}) is not true`;
  const rest: Layer = (write, bind, at) => {
    const version = bind.integer(at);
    const lens = {
      ...allRecords(draft, version),
      entity: `select * from entity b where ${isUntouched(draft, 'b.id', version)}`,
      term: `select * from term b where until <= ${base} or ${isUntouched(draft, 'b.entity', version)}`,
      config: 'select * from config where false',
      saved_text: untouchedTexts('saved_text', version),
      stored_text: untouchedTexts('stored_text', version),
    };
    return through(lens, write({ bind, version: bind.integer(base), beyond: beyond(version, 'used_types()') }));
  };
  const own: Layer = (write, bind, at) => {
    const version = bind.integer(at);
    const history = ownHistory(draft);
    const before = { base_entity: `select * from entity where since <= ${base}`, base_log: 'select * from log' };
    const lens = {
      ...allRecords(draft, version),
      ...before,
      ...history,
      entity: `${history['entity']} and not is_copy`,
    };
    const earlier = { entity: 'base_entity', log: 'base_log' };
    const query = write({ bind, version, earlier, beyond: beyond(version, `draft_types(${id})`) });
    return `${through(lens, query)} ${whileOpen(draft)}`;
  };
  return [rest, own];
}

function runThrough(run: Run, draft: Draft, lens: Lens): Run {
  return (query) => run({ ...query, text: `${through(lens, query.text)} ${whileOpen(draft)}` });
}

/** For questions about the versions after the base. */
export function afterBase(run: Run, draft: Draft): Run {
  return runThrough(run, draft, ownHistory(draft));
}

/** For questions about the log up to the base. */
export function logUpToBase(run: Run, draft: Draft): Run {
  const log = `select * from log where version <= ${draft.base}`;
  return runThrough(run, draft, { reversal: reversals(draft), log });
}

/** For questions about what was deleted up to the base. It leaves out the records that the draft has brought back. */
export function deletedUpToBase(run: Run, draft: Draft): Run {
  const { id, base } = draft;
  return runThrough(run, draft, {
    entity: `
      select ${ROW}, case when until > ${base} then ${PRESENT} else until end until from entity b
      where since <= ${base} and (select true from draft_entity where id = b.id and draft = ${id} order by until limit 1) is null`,
  });
}
