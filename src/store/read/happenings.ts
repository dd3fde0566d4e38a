import type { Space } from '../../model/entity.ts';
import { entityColumns, entityFrom, PRESENT, savedTextFrom, TABLE_OF } from '../rows.ts';
import { type Parameters, type Row, type Run, statement, whole } from '../connection/statement.ts';
import type { Happening } from '../store.ts';

const PAGE = 2000;
/** A page ends with the row that takes it past this size, as stored. */
const PAGE_BYTES = 2 * 1024 * 1024;

/** One table in the order of its versions. */
interface Strand {
  /** The rows after `last`, in the order `order`, with a column `bytes`. */
  rows(last: Row | undefined, bind: Parameters): string;
  readonly order: string;
  /** Of a row named `e`. */
  readonly columns: string;
  read(row: Row): Happening | undefined;
}

function transactions(upTo: string): Strand {
  return {
    rows: (last) =>
      `select *, coalesce(octet_length(message), 0) bytes from log where version > ${whole(Number(last?.[0] ?? 0))} and version <= ${upTo}`,
    order: 'version',
    columns: 'version, time, created_at, author, to_json(undoes), message',
    read: ([version, time, createdAt, author, undoes, message]) => ({
      kind: 'transaction',
      version: Number(version),
      committedAt: Number(time),
      ...(createdAt !== null && { createdAt: Number(createdAt) }),
      author: author!,
      ...(message !== null && { message }),
      undoes: JSON.parse(undoes!) as number[],
    }),
  };
}

function after(last: Row | undefined): string {
  return `(${whole(Number(last?.[0] ?? 0))}, ${whole(Number(last?.[1] ?? 0))})`;
}

/** A row that ends with no successor from the same version on was deleted. */
function deletions(space: Space, upTo: string): Strand {
  const table = TABLE_OF[space];
  return {
    rows: (last) => `
      select until, id, uid, 0 bytes from ${table}
      where (until, id) > ${after(last)} and until <= ${upTo} and until < ${PRESENT}`,
    order: 'until, id',
    columns: `until, id, uid, (select since from ${table} where id = e.id and until > e.until order by until limit 1)`,
    read: ([until, , uid, next]) =>
      next === until ? undefined : { kind: 'deletion', version: Number(until), space, uid: uid! },
  };
}

/** Most rows that are measured do not fit into the page, so the views would join their pieces in vain. */
const STORED = {
  config: { rows: 'select *, pg_column_size(fields) bytes from config', fields: 'e.fields::text' },
  record: {
    rows: 'select *, coalesce(packed_bytes, pg_column_size(fields)) bytes from stored_entity',
    fields: 'coalesce(e.fields::text, joined(e.pieces))',
  },
  text: {
    rows: 'select *, coalesce(packed_bytes, pg_column_size(text), 0) bytes from stored_text',
    texts: `coalesce(text, unpack(text_pieces) #>> '{}'), coalesce(layout, unpack(layout_pieces) #>> '{}')`,
  },
};

function states(space: Space, upTo: string): Strand {
  return {
    rows: (last) => `
      ${STORED[space].rows}
      where (since, id) > ${after(last)} and since <= ${upTo} and since > 0`,
    order: 'since, id',
    columns: `e.since, ${entityColumns(STORED[space].fields)}`,
    read: (row) => ({ kind: 'state', version: Number(row[0]), entity: entityFrom(row, space, 1) }),
  };
}

function texts(upTo: string): Strand {
  return {
    rows: (last, bind) => `
      ${STORED.text.rows}
      where (since, form, owner) > (${whole(Number(last?.[0] ?? 0))}, ${bind.text(last?.[1] ?? '')}, ${bind.text(last?.[2] ?? '')})
        and since <= ${upTo} and since > 0`,
    order: 'since, form, owner',
    columns: `since, form, owner, ${STORED.text.texts}, time`,
    read: (row) => ({
      kind: 'text',
      version: Number(row[0]),
      form: row[1]!,
      owner: row[2]!,
      sourceText: savedTextFrom(row, 3),
    }),
  };
}

class Cursor {
  readonly #run: Run;
  readonly #strand: Strand;
  #last: Row | undefined;
  /** Last first. */
  held: Happening[] = [];
  isSpent = false;

  constructor(run: Run, strand: Strand) {
    this.#run = run;
    this.#strand = strand;
  }

  async fill(): Promise<void> {
    const { rows, order, columns, read } = this.#strand;
    while (this.held.length === 0 && !this.isSpent) {
      const page = await this.#run(
        statement(
          (bind) => `
            select ${columns} from (
              select *, sum(bytes) over (order by ${order}) - bytes earlier
              from (${rows(this.#last, bind)} order by ${order} limit ${PAGE}) page
            ) e where earlier < ${PAGE_BYTES} order by ${order}`,
        ),
      );
      this.#last = page.at(-1);
      this.isSpent = page.length === 0;
      this.held = page.flatMap((row) => read(row) ?? []).reverse();
    }
  }
}

/**
 * Merges the tables by version. What happened up to a version never changes, so the pages need no snapshot in common,
 * and no transaction stays open on the server.
 */
export async function* readHappenings(run: Run, version: number): AsyncGenerator<readonly Happening[]> {
  const upTo = whole(version);
  const spaces = (['config', 'record'] as const).flatMap((space) => [deletions(space, upTo), states(space, upTo)]);
  const cursors = [transactions(upTo), ...spaces, texts(upTo)].map((strand) => new Cursor(run, strand));
  let page: Happening[] = [];
  for (let at = 1; at <= version; at++) {
    for (const cursor of cursors) {
      for (;;) {
        if (cursor.held.length === 0 && !cursor.isSpent) {
          if (page.length > 0) yield page;
          page = [];
          await cursor.fill();
        }
        if (cursor.held.at(-1)?.version !== at) break;
        page.push(cursor.held.pop()!);
      }
    }
  }
  if (page.length > 0) yield page;
}
