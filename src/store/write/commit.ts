import { randomUUID } from 'node:crypto';
import type { Change } from '../../model/change.ts';
import { isFailure } from '../../model/failure.ts';
import { runBatch } from './batch.ts';
import type { Branch } from './branch.ts';
import type { Database } from '../connection/database.ts';
import { inDoubt, isTransient } from '../connection/errors.ts';
import { endDraft } from '../drafts/lives.ts';
import { MAX_TOLD_CHANGES } from '../read/history.ts';
import { statement, whole, type Row } from '../connection/statement.ts';
import { type Steps, withPauses } from '../../model/pauses.ts';
import { basisOf, checkAuthorship, keptKeyTime, place, stepsToIndex, typesOf, withIds, type Placed } from './step.ts';
import type { Advance, Commit, Head } from '../store.ts';

/** A request this large may need longer than the deadline just to travel. */
const LARGE_REQUEST = 1024 * 1024;

function changeOf(write: Placed, { version, time }: Head): Change {
  const { before, after, id } = write;
  if (after === null) return { before, after };
  const { space, uid, key, type, fields } = after;
  return { before, after: { space, id, uid, key, type, fields, version, time, keyTime: keptKeyTime(write) ?? time } };
}

/** As `JSON.stringify`, a row of each list at a time. */
function* stepsToJson(step: object): Steps<string> {
  let pairs = '';
  for (const [key, value] of Object.entries(step).filter(([, one]) => one !== undefined)) {
    let rows = '';
    for (const row of Array.isArray(value) ? value : []) {
      rows += `${rows && ','}${JSON.stringify(row)}`;
      yield;
    }
    pairs += `${pairs && ','}"${key}":${rows ? `[${rows}]` : JSON.stringify(value)}`;
  }
  return `{${pairs}}`;
}

/**
 * Sends the commit until the server answers; the server knows a repeat by its id. Each copy expires when this call
 * would give up, so that one held up on the way cannot land after a failure was reported.
 */
async function send(database: Database, branch: Branch, id: string, step: object, basis: unknown): Promise<Row> {
  // JSON between quotes that hold the random id, since a message without parameters arrives whole or not at all.
  const quote = `$c${id.replaceAll('-', '')}$`;
  const json = await withPauses(stepsToJson(step));
  const request = `${quote}${json}${quote}, ${quote}${JSON.stringify(basis)}${quote}`;
  let unanswered = false;
  try {
    return await database.retry('write', async (connection, deadline) => {
      const run = (text: string): Promise<Row[]> => database.guard(connection, connection.run({ text }), deadline);
      if (connection.clockOffset === 0) await run('select');
      for (let allowance = 0; ;) {
        const sent = performance.now();
        const expires = whole(deadline.end + connection.clockOffset + allowance);
        const [row = []] = await run(`select * from ${branch.commitCall(`${request}, ${expires}`)}`).catch(
          (error: unknown) => {
            unanswered ||= isTransient(error);
            throw error;
          },
        );
        if (row[0] !== 'expired') return row;
        deadline.renew();
        if (request.length > LARGE_REQUEST) allowance = 2 * (performance.now() - sent);
      }
    });
  } catch (error) {
    throw unanswered && (isFailure(error, 'outage') || isFailure(error, 'setup')) ? inDoubt(error) : error;
  }
}

/** It is too large for one message, or ends a draft, so it is written as a batch. */
function commitInBulk(database: Database, branch: Branch, commit: Commit): Promise<Advance | null> {
  const { writes, texts, lands } = commit;
  return runBatch(database, branch, async (batch) => {
    const { version: from } = batch.head();
    const basis = JSON.stringify(basisOf(commit));
    const [row] = await batch.run(
      statement((bind) => `select ${branch.holdsSql('b', batch.head())} from (select ${bind.json(basis)} b) given`),
    );
    if (row?.[0] !== 't') return null;
    const how = `was committed as version ${from + 1}`;
    if (lands && !(await endDraft((query) => batch.run(query), database.format, lands, how))) return null;
    await batch.begin(commit);
    await batch.write(writes, texts);
    return { from, head: batch.head(), changes: null, texts: [], types: typesOf(writes) };
  });
}

export async function commitTransaction(database: Database, branch: Branch, commit: Commit): Promise<Advance | null> {
  const { writes, texts } = commit;
  checkAuthorship(commit);
  if (commit.lands || writes.length + texts.length > MAX_TOLD_CHANGES) return commitInBulk(database, branch, commit);
  const id = randomUUID();
  const { placed: provisional, needs } = place(writes);
  const placed = branch.takeIds ? withIds(provisional, await branch.takeIds(needs)) : provisional;
  const indexed = await withPauses(stepsToIndex(placed));
  const step = {
    ...branch.stepOf({ id, authorship: commit, placed, texts, indexed }),
    ids: needs,
    committer: database.id,
  };
  database.queries += 1;
  const [outcome, version, configVersion, time, record, config] = await send(
    database,
    branch,
    id,
    step,
    basisOf(commit),
  );
  if (outcome === 'stale') return null;
  const head = { version: Number(version), configVersion: Number(configVersion), time: Number(time) };
  return {
    from: head.version - 1,
    head,
    changes: withIds(placed, { record: Number(record), config: Number(config) }).map((write) => changeOf(write, head)),
    texts: texts.map(({ form, owner }) => ({ form, owner })),
    types: typesOf(writes),
  };
}
