import { MAX_DRAFT_ENTITIES } from '../../model/limits.ts';
import type { Database } from '../connection/database.ts';
import { statement } from '../connection/statement.ts';
import { ONE_LAYER } from '../read/layers.ts';
import type { Draft } from '../store.ts';
import type { Branch } from '../write/branch.ts';
import { type StepInput, stepOf, termRows } from '../write/step.ts';
import { layersOf } from './lenses.ts';

export function draftBranch(database: Database, draft: Draft): Branch {
  const [{ format }, { id }, layers] = [database, draft, layersOf(draft)];
  return {
    lock: `(select version, config_version, time, 0 last_record, 0 last_config from lock_draft(${format}, ${id}))`,
    log: `(select * from draft_log where draft = ${id})`,
    layersAt: (version) => (version > draft.base ? layers : ONE_LAYER),
    async takeIds(needs) {
      if (needs.record.new + needs.config.new === 0) return { record: 0, config: 0 };
      const query = statement((bind) => `select * from take_ids(${format}, ${bind.json(JSON.stringify(needs))})`);
      database.queries += 1;
      const [[record, config] = []] = await database.write(query);
      return { record: Number(record), config: Number(config) };
    },
    takesCopy: false,
    stepOf: draftStepOf,
    commitCall: (request) => `commit_in_draft(${id}, ${format}, ${request})`,
    addCall: (step) => `add_draft_step(${id}, ${step})`,
    holdsSql: (basis, { version, time }) =>
      `(${basis} ->> 'version')::integer = ${version} and coalesce((${basis} ->> 'time')::bigint, ${time}) = ${time}`,
    finish: async (run) =>
      void (await run({ text: `select pg_notify('entityfs_' || uid, '') from open_draft(${id})` })),
  };
}

/** No index finds a record's terms, so each record that ends brings them, in case the draft has yet to copy it. */
function draftStepOf(input: StepInput): Record<string, unknown> {
  const ending = input.half === 'adding' ? [] : input.placed;
  const endedRecords = ending.flatMap(({ id, before }) =>
    before?.space === 'record' ? [[id, before.uid, [...termRows([{ id, before, after: null }], 'before')]]] : [],
  );
  const newRecords = ending.filter(({ before, after }) => before === null && after?.space === 'record').length;
  return { ...stepOf(input), endedRecords, newRecords, mostRecords: MAX_DRAFT_ENTITIES };
}
