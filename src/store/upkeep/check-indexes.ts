/** Compares `term` and `words` with the states that they stem from, one record at a time. */
import { isAttachment } from '../../model/attachment.ts';
import type { Row } from '../connection/statement.ts';
import { PART_MARK, vectorsOf } from '../index/vectors.ts';
import type { Faults } from './faults.ts';
import { type Line, statesOf, type StoredState } from './lines.ts';
import { Spans } from './reindex.ts';
import type { Sitting } from './sitting.ts';

/** Stands among the words of a state whose rows do not fit together. No word can equal it. */
const UNFIT = '_unfit';

function wordsSql({ draft, tables, own }: Line): string {
  const ofState = `select whole, vector from ${tables.words} where ${own} and since = e.since and since > 0 and entity = e.id`;
  const rows = draft
    ? ofState
    : `${ofState} and digest is null union all
      select whole, vector from unnest(e.word_parts) d
      left join lateral (select * from words where entity = e.id and digest = d offset 0) p on true`;
  return `(
    select string_agg(array_to_string(tsvector_to_array(vector), ' '), ' ') || case
      when count(*) > count(vector) or (bool_or(whole) and count(*) > 1) or bool_or(whole = (vector @@ '${PART_MARK}'))
      then ' ${UNFIT}' else '' end
    from (${rows}) w)`;
}

/** Positions are left out: they depend on the order of the keys in a map, which jsonb does not keep. */
function hasItsWords({ state, more }: StoredState): boolean {
  const indexed = new Set(more?.split(' '));
  const wanted = new Set((isAttachment(state) ? [] : vectorsOf(state!)).flatMap((vector) => [...vector.keys()]));
  for (const words of [indexed, wanted]) words.delete(PART_MARK);
  return indexed.size === wanted.size && [...wanted].every((word) => indexed.has(word));
}

function textOf({ all }: Spans): string {
  const held = all.filter(({ since, until }) => since !== until);
  return held
    .map(({ field, name, type, since, until }) => `${field}\0${name}\0${type}\0${since}\0${until}`)
    .sort()
    .join('\0');
}

/** The rows of `term`, by record. */
async function* termsOfRecords(sitting: Sitting, { tables, own }: Line): AsyncGenerator<{ id: number; spans: Spans }> {
  const query = `select entity, field, name, type, since, until from ${tables.term} where ${own} order by entity, since, until`;
  const spanOf = ([, field, name, type, since, until]: Row) =>
    ({ field: field!, name: name!, type: type!, since: Number(since), until: Number(until) }) as const;
  let record: { id: number; spans: Spans } | undefined;
  for await (const page of sitting.pages(query, 2000)) {
    for (const row of page) {
      if (record?.id !== Number(row[0])) {
        if (record) yield record;
        record = { id: Number(row[0]), spans: new Spans() };
      }
      record.spans.add(spanOf(row));
    }
  }
  if (record) yield record;
}

/** Gives the ids of the records whose index must be made anew. */
export async function checkIndexes(
  sitting: Sitting,
  line: Line,
  faults: Faults,
  onState: () => void,
): Promise<number[]> {
  const { tables, draft } = line;
  const placeOf = (what: string): string => (draft ? `${what} in draft ${draft.id}` : what);
  const wrongTerms = { table: tables.term, problem: 'differs from the values of a record', isRepairable: true };
  const wrongWords = { table: tables.words, problem: 'differs from the words of a record', isRepairable: true };
  const unreadable = { table: tables.record, problem: 'has fields that cannot be read', isRepairable: false };
  const ids: number[] = [];
  const terms = termsOfRecords(sitting, line);
  let next = (await terms.next()).value as { id: number; spans: Spans } | undefined;

  async function takeTerms(id: number): Promise<Spans> {
    let found = new Spans();
    for (; next !== undefined && next.id <= id; next = (await terms.next()).value) {
      if (next.id === id) found = next.spans;
      else {
        faults.add(wrongTerms, placeOf(`id ${next.id}`));
        ids.push(next.id);
      }
    }
    return found;
  }

  let record: { id: number; uid: string; spans: Spans; hasWords: boolean; isReadable: boolean } | undefined;
  async function endRecord(): Promise<void> {
    if (record === undefined) return;
    const hasTerms = textOf(await takeTerms(record.id)) === textOf(record.spans);
    if (!record.isReadable) return;
    if (!hasTerms) faults.add(wrongTerms, placeOf(record.uid));
    if (!record.hasWords) faults.add(wrongWords, placeOf(record.uid));
    if (!hasTerms || !record.hasWords) ids.push(record.id);
  }

  for await (const stored of statesOf(sitting, line, 'record', { more: wordsSql(line) })) {
    const { id, uid, since } = stored;
    if (id !== record?.id) {
      await endRecord();
      record = { id, uid, spans: new Spans(), hasWords: true, isReadable: true };
    }
    record.spans.addState(stored);
    record.isReadable &&= stored.state !== null;
    if (stored.state === null) faults.add(unreadable, placeOf(`${uid} at version ${since}`));
    else record.hasWords &&= stored.isCopy || hasItsWords(stored);
    onState();
  }
  await endRecord();
  await takeTerms(Infinity);
  return ids;
}
