/** Where transactions go: into the repository itself, or into one of its drafts. */
import type { Space } from '../../model/entity.ts';
import type { Run } from '../connection/statement.ts';
import { whole } from '../connection/statement.ts';
import type { Layer } from '../read/layers.ts';
import { ONE_LAYER } from '../read/layers.ts';
import type { Head } from '../store.ts';
import { type IdNeeds, type StepInput, stepOf } from './step.ts';

export type Ids = Record<Space, number>;

export interface Branch {
  /** A `from` item that takes the write lock, with the columns of `head`. */
  readonly lock: string;
  /** A `from` item with the columns `version` and `commit_id` of the log. */
  readonly log: string;
  layersAt(version: number): readonly Layer[];
  /** Unset where ids come with the write lock. Gives the ids that the new ones follow. */
  takeIds?(needs: IdNeeds): Promise<Ids>;
  readonly takesCopy: boolean;
  stepOf(input: StepInput): Record<string, unknown>;
  /** The call that commits one step, given the step, its basis and when it expires. */
  commitCall(request: string): string;
  /** The call that adds a step to a batch, given the step and its version, time and config version. */
  addCall(step: string): string;
  /** Whether a basis, as jsonb, holds under the write lock. */
  holdsSql(basis: string, head: Head): string;
  /** What a batch that has written something does last. */
  finish(run: Run, batch: Finished): Promise<void>;
}

interface Finished {
  readonly head: Head;
  readonly lastIds: Ids;
  readonly written: number;
  readonly isOwner: boolean;
}

const ANALYZE_FROM = 2000;

export function repositoryBranch(format: number): Branch {
  return {
    lock: `lock_head(${format})`,
    log: 'log',
    layersAt: () => ONE_LAYER,
    takesCopy: true,
    stepOf,
    commitCall: (request) => `commit_transaction(${format}, ${request})`,
    addCall: (step) => `add_part(${step}, 0, 0)`,
    holdsSql: (basis, { version, configVersion }) => `
      has_version((${basis} ->> 'version')::integer, (${basis} ->> 'time')::bigint)
        and basis_holds(${basis}, ${version}, ${configVersion})`,
    async finish(run, { head: { version, configVersion, time }, lastIds: { record, config }, written, isOwner }) {
      await run({
        text: `
          update head set (version, config_version, time, last_record, last_config) =
            (${[version, configVersion, time, record, config].map(whole).join(', ')});
          select pg_notify('entityfs_' || id, '') from entityfs`,
      });
      if (isOwner) await run({ text: `select gin_clean_pending_list('words_vector')` });
      if (isOwner && written >= ANALYZE_FROM) await run({ text: 'analyze (skip_locked) stored_entity, term, log' });
    },
  };
}
