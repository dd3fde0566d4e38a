/** Makes the terms and words of records anew from their states, as their commits would have. */
import type { Json } from '../../model/entity.ts';
import { statement } from '../connection/statement.ts';
import { termsOf } from '../index/terms.ts';
import { vectorText } from '../index/vectors.ts';
import { stepsToParts } from '../index/parts.ts';
import { atOnce } from '../../model/pauses.ts';
import { hasWordParts, wordsRows } from '../write/step.ts';
import { idList, type Line, statesOf, type StoredState } from './lines.ts';
import type { Sitting } from './sitting.ts';

export interface Span {
  readonly field: string;
  readonly name: string;
  readonly type: string;
  readonly since: number;
  until: number;
}

/** The rows of `term` for one record, given its states in order. */
export class Spans {
  readonly all: Span[] = [];
  readonly #latest = new Map<string, Span>();

  /** A draft's copy holds for no version of the draft, but leaves terms that end where they start. */
  addState({ state, since, until, isCopy }: StoredState): void {
    for (const [field, names] of termsOf(state))
      for (const name of names) this.add({ field, name, type: state!.type, since: isCopy ? until : since, until });
  }

  add(span: Span): void {
    const key = `${span.field}\0${span.name}\0${span.type}`;
    const latest = this.#latest.get(key);
    if (latest?.until === span.since) latest.until = span.until;
    else this.#latest.set(key, this.all[this.all.push(span) - 1]!);
  }
}

const MOST_WAITING_LENGTH = 2 * 1024 * 1024;

/** Words whose state is missing stay, since they are the only trace of it. */
export async function reindex(
  sitting: Sitting,
  line: Line,
  ids: readonly number[],
  onState?: () => void,
): Promise<void> {
  if (ids.length === 0) return;
  const { tables, own, draft } = line;
  const chosen = `${own} and entity in (select unnest(${idList(ids)}))`;
  await sitting.run({
    text: `
      delete from ${tables.term} where ${chosen};
      delete from ${tables.words} w where ${chosen} and (${draft ? 'false' : 'digest is not null'}
        or exists (select from ${tables.record} where ${own} and id = w.entity and since = w.since))`,
  });
  const rows = new Rows(sitting, line);
  let record = { id: 0, spans: new Spans(), parts: new Set<string>() };
  const endRecord = (): void => {
    for (const span of record.spans.all) rows.add('terms', { entity: record.id, ...span });
  };
  for await (const stored of statesOf(sitting, line, 'record', { ids })) {
    if (stored.id !== record.id) {
      endRecord();
      record = { id: stored.id, spans: new Spans(), parts: new Set() };
    }
    record.spans.addState(stored);
    if (!stored.isCopy) addWords(rows, stored, draft ? null : record.parts);
    if (rows.length > MOST_WAITING_LENGTH) await rows.send();
    onState?.();
  }
  endRecord();
  await rows.send();
}

/** `shared` has the parts that the record's earlier states have added. The states in a draft share none. */
function addWords(rows: Rows, { id, since, until, state }: StoredState, shared: Set<string> | null): void {
  const write = { id, before: null, after: state };
  const parts = hasWordParts(write) ? atOnce(stepsToParts(state!)) : null;
  for (const [, whole, vector] of parts ? [] : wordsRows([write]))
    rows.add('words', { entity: id, since, whole, vector: vectorText(vector) });
  for (const [digest, vector] of parts ?? []) {
    if (!shared?.has(digest)) rows.add('words', { entity: id, since, whole: false, vector, digest });
    shared?.add(digest);
  }
  if (shared) rows.add('lists', { id, until, parts: parts && [...parts.keys()] });
}

class Rows {
  length = 0;
  readonly #sitting: Sitting;
  readonly #line: Line;
  readonly #waiting = { terms: [] as string[], words: [] as string[], lists: [] as string[] };

  constructor(sitting: Sitting, line: Line) {
    this.#sitting = sitting;
    this.#line = line;
  }

  add(list: 'terms' | 'words' | 'lists', row: Json): void {
    const json = JSON.stringify(row);
    this.#waiting[list].push(json);
    this.length += json.length;
  }

  async send(): Promise<void> {
    const { tables, draft } = this.#line;
    const insert = (table: string, columns: string, ownColumn = ''): string =>
      `insert into ${table} (${columns}${draft ? ', draft' : ownColumn})
      select ${columns}${draft ? `, ${draft.id}` : ownColumn} from jsonb_populate_recordset(null::${table}, ROWS)`;
    const commands = {
      terms: insert(tables.term, 'entity, since, until, field, name, type'),
      words: insert(tables.words, 'entity, since, whole, vector', ', digest'),
      lists: `
        update stored_entity e set word_parts = r.parts from jsonb_to_recordset(ROWS) r (id integer, until integer, parts uuid[])
        where (e.id, e.until) = (r.id, r.until) and e.word_parts is distinct from r.parts`,
    };
    for (const list of ['terms', 'words', 'lists'] as const) {
      const rows = this.#waiting[list].splice(0).join(',');
      if (rows) await this.#sitting.run(statement((bind) => commands[list].split('ROWS').join(bind.json(`[${rows}]`))));
    }
    this.length = 0;
  }
}
