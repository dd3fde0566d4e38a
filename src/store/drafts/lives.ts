/** The drafts of a repository: their beginning, their list and their end. */
import { randomBytes } from 'node:crypto';
import { Failure } from '../../model/failure.ts';
import { isStorable } from '../../model/values/unicode.ts';
import type { Database } from '../connection/database.ts';
import { type Run, statement } from '../connection/statement.ts';
import type { Draft } from '../store.ts';
import { checkAuthorship } from '../write/step.ts';

const MAX_NAME_BYTES = 100;

function checkDraftName(name: string): void {
  if (/^[^\p{Cc}\s-]\P{Cc}*$/u.test(name) && isStorable(name) && Buffer.byteLength(name) <= MAX_NAME_BYTES) return;
  const remedy = `Choose one of up to ${MAX_NAME_BYTES} bytes, with no control character, that starts with no dash or space.`;
  throw new Failure('usage', `${JSON.stringify(name.slice(0, MAX_NAME_BYTES))} cannot name a draft`, remedy);
}

/** The open ones, oldest first. */
export async function readDrafts(run: Run, name?: string): Promise<Draft[]> {
  if (name !== undefined) checkDraftName(name);
  const rows = await run(
    statement(
      (bind) => `
        select id, uid, name, author, began, base, version, time, size from draft
        where ending is null ${name === undefined ? '' : `and name = ${bind.text(name)}`} order by id`,
    ),
  );
  return rows.map(([id, uid, named, author, began, base, version, time, size]) => ({
    id: Number(id),
    uid: uid!,
    name: named!,
    author: author!,
    began: Number(began),
    base: Number(base),
    version: Number(version),
    time: Number(time),
    size: Number(size),
  }));
}

/** Does nothing where a draft of that name is open. */
export async function beginDraft(database: Database, name: string, author: string): Promise<void> {
  checkDraftName(name);
  checkAuthorship({ author });
  const values = [name, randomBytes(12).toString('hex'), author];
  await database.write(
    statement((bind) => `select begin_draft(${database.format}, ${values.map((one) => bind.text(one)).join(', ')})`),
  );
}

/** False where the draft has changed since it was read. `how` goes on from its name, in what its readers are told. */
export async function endDraft(run: Run, format: number, { id, version }: Draft, how: string): Promise<boolean> {
  const [row] = await run(statement((bind) => `select end_draft(${format}, ${id}, ${version}, ${bind.text(how)})`));
  return row?.[0] === 't';
}
