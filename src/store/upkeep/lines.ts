/** The repository and each open draft are lines of transactions, with tables of the same shape. This reads any of them. */
import type { SourceText } from '../../model/change.ts';
import { type EntityState, type Fields, isMap, type Json, type Space } from '../../model/entity.ts';
import { type Row, statement } from '../connection/statement.ts';
import type { Sitting } from './sitting.ts';

export interface Line {
  /** Null for the repository. */
  readonly draft: { readonly id: number; readonly name: string } | null;
  readonly tables: Readonly<Record<Space | 'term' | 'words' | 'text' | 'log', string>>;
  /** The condition that picks its rows. */
  readonly own: string;
}

export const REPOSITORY: Line = {
  draft: null,
  tables: { record: 'stored_entity', config: 'config', term: 'term', words: 'words', text: 'stored_text', log: 'log' },
  own: 'true',
};

const DRAFT_TABLES = {
  record: 'draft_entity',
  config: 'draft_config',
  term: 'draft_term',
  words: 'draft_words',
  text: 'draft_text',
  log: 'draft_log',
};

export async function linesOf({ run }: Sitting): Promise<Line[]> {
  const rows = await run({ text: 'select id, name from draft where ending is null order by id' });
  const drafts = rows.map(([id, name]) => ({ id: Number(id), name: name! }));
  return [REPOSITORY, ...drafts.map((draft) => ({ draft, tables: DRAFT_TABLES, own: `draft = ${draft.id}` }))];
}

export interface StoredState {
  readonly id: number;
  readonly since: number;
  readonly until: number;
  /** In a draft: the state that its base has. */
  readonly isCopy: boolean;
  readonly uid: string;
  /** Null where its fields cannot be read. */
  readonly state: EntityState | null;
  /** The column that was asked for with `more`. */
  readonly more: string | null;
}

/** A longer value is fetched on its own, which bounds the size of a page. */
const MOST_IN_A_PAGE = 32 * 1024;

/** Unlike `joined`, it raises no error for a missing piece. */
function piecesJoined(list: string): string {
  return `(
    select case when count(p.text) = count(*) then string_agg(p.text, '' order by n) end
    from unnest(${list}) with ordinality d (digest, n) left join lateral (select text from piece where digest = d.digest offset 0) p on true)`;
}

function parsed(text: string | null | undefined): Json | undefined {
  try {
    return typeof text === 'string' ? (JSON.parse(text) as Json) : undefined;
  } catch {
    return undefined;
  }
}

/** The `short` columns of the rows `e` of a table, and behind them the `long` ones. */
async function* rowsOf(
  { pages, run }: Sitting,
  { table, where, order }: { table: string; where: string; order: string },
  short: string,
  long: readonly string[],
): AsyncGenerator<Row> {
  const names = long.map((_, at) => `long_${at}`);
  const isLarge = `${names.map((name) => `coalesce(octet_length(${name}), 0)`).join(' + ')} > ${MOST_IN_A_PAGE}`;
  const query = `
    select case when ${isLarge} then e.ctid end, ${short}, ${names.map((name) => `case when not ${isLarge} then ${name} end`).join(', ')}
    from ${table} e, lateral (select ${long.join(', ')} offset 0) l (${names.join(', ')}) where ${where} order by ${order}`;
  for await (const page of pages(query)) {
    for (const [place, ...row] of page) {
      const [whole] = place
        ? await run(
            statement((bind) => `select ${long.join(', ')} from ${table} e where ctid = ${bind.text(place)}::tid`),
          )
        : [];
      yield whole ? [...row.slice(0, -long.length), ...whole] : row;
    }
  }
}

/** Every state, or those of some ids, by id and then oldest first. `more` is SQL over the row `e`. */
export async function* statesOf(
  sitting: Sitting,
  { draft, tables, own }: Line,
  space: Space,
  { ids, more = 'null::text' }: { ids?: readonly number[]; more?: string } = {},
): AsyncGenerator<StoredState> {
  const isPacked = draft === null && space === 'record';
  const fields = isPacked ? `coalesce(e.fields::text, ${piecesJoined('e.pieces')})` : 'e.fields::text';
  const where = `${own} ${ids ? `and id in (select unnest(${idList(ids)}))` : ''}`;
  const short = `id, since, until, ${draft ? 'is_copy' : 'false'}, uid, key, type`;
  const rows = rowsOf(sitting, { table: tables[space], where, order: 'id, until' }, short, [fields, more]);
  for await (const [id, since, until, isCopy, uid, key = null, type, json, extra = null] of rows) {
    const read = parsed(json);
    yield {
      id: Number(id),
      since: Number(since),
      until: Number(until),
      isCopy: isCopy === 't',
      uid: uid!,
      state: isMap(read) ? { space, uid: uid!, key, type: type!, fields: read as Fields } : null,
      more: extra,
    };
  }
}

export function idList(ids: readonly number[]): string {
  return `'{${ids.join(',')}}'::integer[]`;
}

export interface StoredText {
  readonly form: string;
  readonly owner: string;
  readonly since: number;
  /** Null where it cannot be read. */
  readonly sourceText: SourceText | null;
}

/** Every saved text of a file. The digests that a folder's import keeps there have no layout, and are left out. */
export async function* textsOf(sitting: Sitting, { draft, tables, own }: Line): AsyncGenerator<StoredText> {
  const long = draft
    ? ['e.text', 'e.layout', 'null::text', 'null::text']
    : ['e.text', 'e.layout', piecesJoined('e.text_pieces'), piecesJoined('e.layout_pieces')];
  const where = `${own} and num_nonnulls(text, layout ${draft ? '' : ', text_pieces, layout_pieces'}) > 0`;
  const rows = rowsOf(sitting, { table: tables.text, where, order: 'form, owner, since' }, 'form, owner, since', long);
  for await (const [form, owner, since, wholeText, wholeLayout, packedText, packedLayout] of rows) {
    const [text, json] = [wholeText ?? parsed(packedText), wholeLayout ?? parsed(packedLayout)];
    const layout = typeof json === 'string' ? parsed(json) : undefined;
    if (layout === null) continue;
    const sourceText = typeof text === 'string' && layout !== undefined ? { text, layout } : null;
    yield { form: form!, owner: owner!, since: Number(since), sourceText };
  }
}

/** For progress: the states of records and the saved texts, in all lines. */
export async function countRows({ run }: Sitting): Promise<number> {
  const counts = ['stored_entity', 'draft_entity', 'stored_text', 'draft_text'].map(
    (table) => `(select count(*) from ${table})`,
  );
  const [[total] = []] = await run({ text: `select ${counts.join(' + ')}` });
  return Number(total);
}
