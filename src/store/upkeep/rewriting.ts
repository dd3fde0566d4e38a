/**
 * Changes the past of a repository and its drafts, for a purge. All is read into this process and written back changed,
 * so what is looked for reaches no statement, and no log of the server's.
 */
import { randomUUID } from 'node:crypto';
import { ATTACHMENT_TYPE, type Content } from '../../model/attachment.ts';
import type { SourceText } from '../../model/change.ts';
import type { EntityState, Space } from '../../model/entity.ts';
import type { Traces } from '../../model/purge/traces.ts';
import { readChunk } from '../chunks.ts';
import { damagedTables } from '../connection/errors.ts';
import { type Parameters, type Row, statement } from '../connection/statement.ts';
import { LARGE_BYTES } from '../format-6/pieces.ts';
import { PRESENT } from '../rows.ts';
import type { Authorship, Chunk, Store } from '../store.ts';
import { checkAuthorship, stepOf } from '../write/step.ts';
import { countRows, type Line, linesOf, statesOf, type StoredState, type StoredText, textsOf } from './lines.ts';
import { reindex } from './reindex.ts';
import { CONTENTS, LISTED_PIECES, PARTS } from './rules.ts';
import type { Sitting } from './sitting.ts';

export interface RewritingOptions {
  readonly isDryRun?: boolean;
  onProgress?(done: number, total: number): void;
}

export type ReadableState = StoredState & { readonly state: EntityState };

const USED_CHUNKS = `(select digest from ${CONTENTS} c union all select part.digest from ${CONTENTS} c, lateral ${PARTS} part)`;
const FREE_TEXTS = [
  ['log', 'author'],
  ['log', 'message'],
  ['draft_log', 'author'],
  ['draft_log', 'message'],
  ['draft', 'name'],
  ['draft', 'author'],
  ['draft_key', 'key'],
] as const;

export function rewrite<T>(store: Store, options: RewritingOptions, work: (past: Rewriting) => Promise<T>): Promise<T> {
  return store.sit({ to: 'purge', isDryRun: options.isDryRun }, async (sitting) => {
    let [done, total] = [0, await countRows(sitting)];
    const step = (more = 0): void => options.onProgress?.(more ? done : ++done, (total += more));
    return work(new Rewriting(sitting, await linesOf(sitting), step));
  });
}

export class Rewriting {
  readonly lines: readonly Line[];
  /** Counts one piece of work as done, or given a number, adds so many to do. */
  readonly step: (more?: number) => void;
  readonly #sitting: Sitting;

  constructor(sitting: Sitting, lines: readonly Line[], step: (more?: number) => void) {
    this.#sitting = sitting;
    this.lines = lines;
    this.step = step;
  }

  /** `change` gives null for a state that stays. Gives the uid of each one that did not. */
  async states(line: Line, space: Space, change: (stored: ReadableState) => EntityState | null): Promise<string[]> {
    const [ids, uids] = [new Set<number>(), [] as string[]];
    for await (const stored of statesOf(this.#sitting, line, space)) {
      if (stored.state === null) throw damagedTables(`the fields of ${stored.uid} cannot be read`);
      const changed = change({ ...stored, state: stored.state });
      if (space === 'record') this.step();
      if (changed === null) continue;
      await this.#writeState(line, stored, changed);
      ids.add(stored.id);
      uids.push(stored.uid);
    }
    if (space === 'record') await reindex(this.#sitting, line, [...ids]);
    return uids;
  }

  /** Tells how many were changed. */
  async texts(change: (sourceText: SourceText, stored: StoredText) => SourceText | null): Promise<number> {
    let count = 0;
    for (const line of this.lines) {
      for await (const stored of textsOf(this.#sitting, line)) {
        if (stored.sourceText === null) throw damagedTables(`a saved text of version ${stored.since} cannot be read`);
        const changed = change(stored.sourceText, stored);
        this.step();
        if (changed === null) continue;
        await this.#writeText(line, stored, changed);
        count += 1;
      }
    }
    return count;
  }

  /** Messages, authors, and the names and keys of drafts. Tells how many were changed. */
  async freeTexts(change: (text: string) => string): Promise<number> {
    let count = 0;
    for (const [table, column] of FREE_TEXTS) {
      for await (const page of this.#sitting.pages(
        `select ctid, ${column} from ${table} where ${column} is not null`,
      )) {
        for (const [place, text] of page) {
          const changed = change(text!);
          if (changed === text) continue;
          await this.#run(
            (bind) => `update ${table} set ${column} = ${bind.text(changed)} where ctid = ${bind.text(place!)}::tid`,
          );
          count += 1;
        }
      }
    }
    return count;
  }

  async renameForm(from: string, to: string): Promise<void> {
    for (const table of ['stored_text', 'draft_text'])
      await this.#run((bind) => `update ${table} set form = ${bind.text(to)} where form = ${bind.text(from)}`);
  }

  /** Of all attachments there have been, or of some. */
  async contents(uids?: readonly string[]): Promise<(Content & { uid: string })[]> {
    const rows = await this.#run(
      (bind) => `
        select min(uid), encode(digest, 'hex'), size from ${CONTENTS} c
        where ${uids ? `uid = any(${bind.texts(uids)})` : 'true'} group by digest, size`,
    );
    return rows.map(([uid, digest, size]) => ({ uid: uid!, digest: digest!, size: Number(size) }));
  }

  chunk(digest: string): Promise<Buffer> {
    return readChunk(this.#sitting.run, digest);
  }

  async putChunks(chunks: readonly Chunk[]): Promise<void> {
    for (const { digest, bytes } of chunks) {
      const values = [digest, bytes.toString('hex')];
      await this.#run(
        (bind) =>
          `insert into chunk values (${values.map((hex) => `decode(${bind.text(hex)}, 'hex')`).join(', ')}) on conflict do nothing`,
      );
    }
  }

  /** Of the chunks that no attachment names. The others stay, since an upload may be about to name them. */
  async dropUnusedChunks(goes: (digest: string) => boolean | Promise<boolean>): Promise<void> {
    const unused = `select encode(digest, 'hex') from (select digest from chunk except select * from ${USED_CHUNKS} u) c`;
    for await (const page of this.#sitting.pages(unused)) {
      const going: string[] = [];
      for (const [digest] of page) if (await goes(digest!)) going.push(digest!);
      await this.#run(
        (bind) => `delete from chunk where digest in (select decode(unnest(${bind.texts(going)}), 'hex'))`,
      );
    }
  }

  /** These records where they are deleted, and the attachments that were last in their folders, deleted or not. */
  async deletedWithAttachments(uids: readonly string[]): Promise<string[]> {
    const rows = await this.#run((bind) => {
      const given = bind.texts(uids);
      return `
        select uid from stored_entity e
        where (uid = any(${given}) and until < ${PRESENT}
            or type = '${ATTACHMENT_TYPE}' and substr(split_part(fields ->> '$folder', '/', 1), 2) = any(${given}))
          and not exists (select from stored_entity where id = e.id and until > e.until)`;
    });
    return rows.map(([uid]) => uid!);
  }

  async draftTouching(uids: readonly string[]): Promise<string | undefined> {
    const [row] = await this.#run(
      (bind) =>
        `select name from draft where id in (select draft from draft_entity where uid = any(${bind.texts(uids)}))`,
    );
    return row?.[0] ?? undefined;
  }

  /** With their indexes and their own saved texts. */
  async removeRecords(uids: readonly string[]): Promise<{ states: number; texts: number }> {
    const [[states, texts] = []] = await this.#run((bind) => {
      const given = bind.texts(uids);
      return `
        with states as (delete from stored_entity where uid = any(${given}) returning id),
          terms as (delete from term where entity in (select id from states)),
          vectors as (delete from words where entity in (select id from states)),
          texts as (delete from stored_text where owner = any(${given}) returning layout),
          drafted as (delete from draft_text where owner = any(${given}))
        select (select count(*) from states), (select count(*) from texts where layout is distinct from 'null')`;
    });
    return { states: Number(states), texts: Number(texts) };
  }

  /** Adds the purge to the log, and to that of each draft, which tells all who follow them. Gives its version. */
  async finish(authorship: Authorship, traces: Traces): Promise<number> {
    checkAuthorship(authorship);
    const step = JSON.stringify({ ...stepOf({ id: randomUUID(), authorship, placed: [], texts: [] }), newRecords: 0 });
    const next = 'version + 1, greatest(clock(), time + 1), version + 1';
    await this.#run((bind) => `select add_part(${bind.json(step)}, ${next}, last_record, last_config) from head`);
    await this.#run((bind) => `select add_draft_step(id, ${bind.json(step)}, ${next}) from draft where ending is null`);
    const [[version] = []] = await this.#run(
      (bind) => `
        with last as (select * from log order by version desc limit 1),
          moved as (update head set (version, config_version, time) = (select version, config_version, time from last))
        insert into purge select version, time, commit_id, ${bind.json(JSON.stringify(traces))} from last returning version`,
    );
    // The planner's statistics hold samples of values.
    await this.#sitting.run({
      text: `
        delete from piece p where not exists (select from ${LISTED_PIECES} l where l.digest = p.digest);
        analyze log, stored_entity, config, term, words, stored_text, piece, chunk,
          draft, draft_log, draft_entity, draft_config, draft_term, draft_words, draft_text, draft_key;
        select pg_notify('entityfs_' || id, '') from (select id from entityfs union all select uid from draft where ending is null) c`,
    });
    return Number(version);
  }

  async #writeState(
    { draft, tables, own }: Line,
    { id, until }: StoredState,
    { space, key, fields }: EntityState,
  ): Promise<void> {
    await this.#run((bind) => {
      const value = `${bind.text(JSON.stringify(fields))}::${space === 'config' ? 'json' : 'jsonb'}`;
      const assigned =
        draft === null && space === 'record'
          ? `(fields, pieces) = (select case when packed is null then ${value} end, packed
              from (select case when pieces is not null then pack(${value}) end packed offset 0) p)`
          : `fields = ${value}`;
      return `update ${tables[space]} set key = ${key === null ? 'null' : bind.text(key)}, ${assigned}
        where ${own} and id = ${id} and until = ${until}`;
    });
  }

  async #writeText(
    { draft, tables, own }: Line,
    { form, owner, since }: StoredText,
    changed: SourceText,
  ): Promise<void> {
    await this.#run((bind) => {
      const assigned = Object.entries({ text: changed.text, layout: JSON.stringify(changed.layout) }).map(
        ([column, text]) => {
          const value = bind.text(text);
          if (draft !== null) return `${column} = ${value}`;
          return `(${column}, ${column}_pieces) = (select case when packed is null then ${value} end, packed
          from (select case when octet_length(${value}) > ${LARGE_BYTES} then pack(to_jsonb(${value})) end packed offset 0) p)`;
        },
      );
      return `update ${tables.text} set ${assigned.join(', ')}
        where ${own} and form = ${bind.text(form)} and owner = ${bind.text(owner)} and since = ${since}`;
    });
  }

  #run(write: (bind: Parameters) => string): Promise<Row[]> {
    return this.#sitting.run(statement(write));
  }
}
