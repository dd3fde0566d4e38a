import { inDraft, openTarget } from '../../host/open-repository.ts';
import { findTarget } from '../../host/target.ts';
import { Failure, isFailure } from '../../model/failure.ts';
import { followLog } from '../../repository/read/log/follow.ts';
import { toldChanges } from '../../repository/read/log/choice.ts';
import { versionBefore, versionOf } from '../../repository/read/moments.ts';
import { Revision } from '../../repository/read/revision.ts';
import { commitAndReport, type Report } from '../../repository/report.ts';
import { Repository as Core } from '../../repository/repository.ts';
import type { Head } from '../../store/store.ts';
import { asMoment, asText, checked, misuse, optional } from './arguments.ts';
import { intentsOf } from './changes.ts';
import { readerOf } from './reader.ts';
import { refusing, refusingEach } from './refusing.ts';
import type { Change, Committed, OpenOptions, Repository, WriteOptions } from './types.ts';

/** Opens a repository that exists. It needs no mount. */
export function open(options?: OpenOptions): Promise<Repository> {
  return refusing(async () => {
    const flags = checked(options, ['db', 'repo', 'author', 'draft']);
    for (const [name, value] of Object.entries(flags))
      if (optional(asText, value, name) === '') throw misuse(name, 'a string that is not empty');
    const target = await findTarget(flags);
    const store = await openTarget(target, false).catch(asSetup);
    return libraryOf(new Core(await inDraft(store, target, true), target.author));
  });
}

/** To a program, `not-found` means a missing entity or path. */
function asSetup(error: unknown): never {
  throw isFailure(error, 'not-found') ? new Failure('setup', error.message, error.remedy) : error;
}

function libraryOf(core: Core): Repository {
  const { store } = core;
  const closing = new AbortController();
  const writes = new Set<Promise<unknown>>();
  /** A write that follows `watch()` waits until that knows where it starts, and so is sure to be seen by it. */
  let watchesStarted: Promise<unknown> = Promise.resolve();
  let closed: Promise<void> | undefined;

  async function whileOpen<T>(work: () => T | Promise<T>): Promise<T> {
    if (closing.signal.aborted) throw new Failure('usage', 'the repository is closed', 'Open it again.');
    return work();
  }

  /** `own` names the options that belong to the change and not to its transaction. */
  function write(
    changes: readonly Change[],
    options: WriteOptions | undefined,
    own: string[] = [],
    withFile = false,
  ): Promise<Report> {
    const writing = refusing(() =>
      whileOpen(async () => {
        const { message, dryRun = false, ...rest } = checked(options, ['message', 'dryRun', ...own]);
        if (typeof dryRun !== 'boolean') throw misuse('dryRun', 'true or false');
        if (!Array.isArray(changes)) throw misuse('changes', 'an array');
        const intents = changes.flatMap((change: Change) => intentsOf({ ...change, ...rest }));
        await watchesStarted;
        return commitAndReport(core, intents, { message: optional(asText, message, 'message'), dryRun, withFile });
      }),
    );
    writes.add(writing);
    return writing.finally(() => writes.delete(writing));
  }

  async function startOfWatch(since: unknown): Promise<Head> {
    return store.head(since === undefined ? undefined : await versionBefore(store, asMoment(since, 'since')));
  }

  return {
    ...readerOf(() => whileOpen(async () => new Revision(core, await core.now()))),
    async save(path, text, options) {
      const report = await write([{ op: 'save', path, text }], options, ['base'], true);
      return { ...committed(report), ...(report.file ?? { path: null, text: null, base: null }) };
    },
    async create(fields, options) {
      const report = await write([{ op: 'create', fields }], options);
      return { ...committed(report), uid: report.results[0]!.uid! };
    },
    set: (ref, fields, options) => write([{ op: 'set', ref, fields }], options, ['if']).then(committed),
    delete: (ref, options) => write([{ op: 'delete', ref }], options, ['if']).then(committed),
    move: (from, to, options) => write([{ op: 'move', from, to }], options).then(committed),
    remove: (path, options) => write([{ op: 'remove', path }], options).then(committed),
    undo: (version, options) => write([{ op: 'undo', version }], options).then(committed),
    commit: (changes, options) => write(changes, options).then(committed),
    at: (moment) =>
      refusing(() =>
        whileOpen(async () => {
          const tree = await core.checkedAt(await versionOf(store, asMoment(moment, 'the moment')));
          return { ...readerOf(() => whileOpen(() => new Revision(core, tree))), version: tree.version };
        }),
      ),
    watch(options) {
      const start = whileOpen(() => startOfWatch(checked(options, ['since', 'signal']).since));
      watchesStarted = Promise.allSettled([watchesStarted, start]).then(() => undefined);
      const signals = options?.signal ? [closing.signal, options.signal] : [closing.signal];
      return refusingEach(async () => followLog(toldChanges, core, await start, AbortSignal.any(signals)));
    },
    close() {
      closing.abort();
      return (closed ??= Promise.allSettled([...writes, watchesStarted]).then(() => store.close()));
    },
  };
}

function committed({ version, changes, warnings }: Report): Committed {
  return { version, changes, warnings };
}
