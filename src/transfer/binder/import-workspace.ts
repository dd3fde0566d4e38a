import { buildConfig } from '../../model/schema/config.ts';
import { isList, isUid, type Space } from '../../model/entity.ts';
import { type Failure, invalid, within } from '../../model/failure.ts';
import { sameInOrder } from '../../model/plan/stage.ts';
import { quote } from '../../model/wording.ts';
import type { Store } from '../../store/store.ts';
import { type ImportOptions, type ImportRun, type ImportSummary, runImport } from '../import-run.ts';
import { type Outcome, Replay, type State } from '../replay.ts';
import { namingFileInFailures, fileOf, type InputStream } from '../input/source.ts';
import { applyChanges } from './changes.ts';
import { workableConfigs } from './configs.ts';
import { damaged, type EntityChanges, type LogLine, loggedIn } from './log-lines.ts';
import { invalidValuesIn } from './invalid-values.ts';

/** Replays the transaction log of a Binder workspace into an empty repository, one version for each line. */
export function importWorkspace(
  store: Store,
  log: InputStream,
  options: ImportOptions & { readonly author: string },
): Promise<ImportSummary> {
  return namingFileInFailures(log, () =>
    runImport(store, options, (run) => new Workspace(run, log, options.author).replay()),
  );
}

class Workspace {
  readonly #run: ImportRun;
  readonly #log: InputStream;
  readonly #author: string;
  readonly #replay: Replay;
  /** By key, as the log has them. What is stored may lack the parts that cannot work. */
  readonly #configs = new Map<string, State>();
  readonly #lastIds: Record<Space, number> = { record: 0, config: 0 };
  #leftOut: readonly Failure[] = [];

  constructor(run: ImportRun, log: InputStream, author: string) {
    this.#run = run;
    this.#log = log;
    this.#author = author;
    this.#replay = new Replay(run, 'a Binder workspace');
  }

  async replay(): Promise<void> {
    for await (const part of loggedIn(this.#log, (failure) => this.#warn(failure))) {
      await this.#replay.load(part.flatMap(({ records }) => records.flatMap(refsIn)));
      for (const logged of part) await this.#transact(logged);
    }
    // Only the present is worth a warning: what was odd once and mended since needs nothing more.
    for (const failure of this.#leftOut) this.#run.warn(`${failure.describe()} (left out)`);
    const reader = this.#run.batch.snapshot();
    for await (const failure of invalidValuesIn(buildConfig(await reader.configs()), reader)) {
      this.#run.warn(`${failure.describe()} (kept as it is)`);
    }
  }

  async #transact({ line, author = this.#author, createdAt, configs, records }: LogLine): Promise<void> {
    const outcomes = within({ line }, () => [
      ...this.#configOutcomes(configs, line),
      ...this.#recordOutcomes(records, line),
    ]);
    // Files get their old mtimes, but a wrong clock must not date all later commits ahead.
    const committedAt = createdAt !== undefined && createdAt < Date.now() ? createdAt : undefined;
    await this.#replay.begin({ author, createdAt, committedAt });
    await this.#replay.write(outcomes);
    this.#run.progress(configs.length + records.length);
  }

  #recordOutcomes(entries: readonly EntityChanges[], line: number): Outcome[] {
    const outcomes = entries.flatMap((entry): Outcome[] => {
      const [uid] = entry;
      const state = this.#stateAfter('record', entry, this.#replay.entity('record', uid), line);
      return state === undefined ? [] : [{ space: 'record', uid, state }];
    });
    const changed = new Set(outcomes.map(({ uid }) => uid));
    const given = new Set<string>();
    for (const key of outcomes.flatMap(({ state }) => state?.key ?? [])) {
      const holder = this.#replay.holder('record', key);
      if (given.has(key) || (holder && !changed.has(holder.uid)))
        throw damaged(`two records have the key ${quote(key)}`);
      given.add(key);
    }
    return outcomes;
  }

  #configOutcomes(entries: readonly EntityChanges[], line: number): Outcome[] {
    if (entries.length === 0) return [];
    const states = entries.map((entry) => this.#stateAfter('config', entry, this.#configs.get(entry[0]), line));
    for (const [key] of entries) this.#configs.delete(key);
    for (const state of states) if (state) this.#configs.set(state.key!, state);

    const { configs, leftOut } = workableConfigs([...this.#configs.values()]);
    this.#leftOut = leftOut;
    const kept = new Set(configs.map(({ uid }) => uid));
    const gone = this.#replay.configs().filter(({ uid }) => !kept.has(uid));
    const changed = configs.filter(({ uid, key, fields }) => {
      const stored = this.#replay.entity('config', uid);
      return stored?.key !== key || !sameInOrder(stored.fields, fields);
    });
    return [
      ...gone.map(({ uid }): Outcome => ({ space: 'config', uid, state: null })),
      ...changed.map((state): Outcome => ({ space: 'config', uid: state.uid, state })),
    ];
  }

  /** Null for a deletion, and undefined where there is nothing to change. */
  #stateAfter(
    space: Space,
    [name, changes]: EntityChanges,
    held: State | undefined,
    line: number,
  ): State | null | undefined {
    const { id: givenId, uid: givenUid, ...rest } = changes;
    if (held === undefined && typeof givenId !== 'number') {
      this.#warn(invalid(`it changes ${quote(name)}, which does not exist; that is left out`, '', { line }));
      return undefined;
    }
    if (isList(givenId) && (givenId[0] === 'clear' || givenId[1] === null)) return null;

    const before = held === undefined ? {} : { ...held.fields, type: held.type, ...(held.key && { key: held.key }) };
    const { key = space === 'config' ? name : '', type, ...fields } = applyChanges(before, rest);
    const uid = held?.uid ?? (space === 'record' ? name : String(givenUid));
    if (!isUid(uid)) throw damaged(`${quote(uid)} is not a uid`);
    if (typeof type !== 'string') throw damaged(`${quote(name)} has no type`);
    // Binder may give the id of a deleted entity again. Here the next one is taken, which keeps the order.
    const id = held?.id ?? (this.#lastIds[space] = Math.max(Number(givenId), this.#lastIds[space] + 1));
    return { space, id, uid, key: String(key) || null, type, fields };
  }

  #warn(failure: Failure): void {
    this.#run.warn(failure.at({ file: fileOf(this.#log) }).describe());
  }
}

function refsIn([uid, { key }]: EntityChanges): string[] {
  const given = isList(key) ? key[1] : key;
  return typeof given === 'string' ? [uid, given] : [uid];
}
