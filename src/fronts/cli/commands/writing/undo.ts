import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import type { Preview } from '../../../../repository/change/planner.ts';
import { examples, wholeNumber } from '../../arguments.ts';
import { counted, printLines, tell } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly since?: string;
  readonly until?: string;
  readonly skipConflicts?: boolean;
  readonly dryRun?: boolean;
  readonly message?: string;
}

export function addUndo(program: Command): void {
  program
    .command('undo')
    .description('reverse a transaction, by adding a new one')
    .argument('[version]', 'by default, your latest that is not yet undone', wholeNumber)
    .option('--since <version|time>', 'reverse all of yours after that version, or from that time on')
    .option('--until <version|time>', 'with --since: only up to and including that')
    .option('--skip-conflicts', 'with --since: leave those that a later change is in the way of, and reverse the rest')
    .option('--dry-run', 'show what would change, and change nothing')
    .option('-m, --message <text>', 'say why, in the log')
    .addHelpText('after', examples('entityfs undo', 'entityfs undo --since 2031-04-09T07:30'))
    .action((version: number | undefined, _, command: Command) => undo(version, command.optsWithGlobals()));
}

async function undo(version: number | undefined, flags: Flags): Promise<void> {
  const { since, until, skipConflicts: skipsConflicts, message } = flags;
  if (version !== undefined && since !== undefined)
    throw new Failure('usage', 'a version and --since exclude each other');
  if (since === undefined && (until !== undefined || skipsConflicts))
    throw new Failure('usage', `${skipsConflicts ? '--skip-conflicts' : '--until'} needs --since`);
  const { withRepository } = await import('../../session.ts');
  const { versionBefore, versionOf } = await import('../../../../repository/read/moments.ts');
  const lines = await withRepository(flags, { access: flags.dryRun ? 'reads' : 'writes' }, async (repository) => {
    const { store } = repository;
    const span = since !== undefined && {
      since: await versionBefore(store, since),
      until: until === undefined ? undefined : await versionOf(store, until),
      skipsConflicts,
    };
    const intents = [{ kind: 'undo', which: span || (version === undefined ? null : { version }) }] as const;
    if (flags.dryRun) return preview(warnOf(await repository.plan(await repository.now(), intents)));
    const made = warnOf(await repository.commit(intents, { message }));
    return [
      `Undid ${undoneBy(made)} as version ${made.advance?.head.version ?? made.transaction.start.version}.`,
      ...skippedBy(made),
    ];
  });
  await printLines(lines);
}

function warnOf<T extends Preview>(planned: T): T {
  for (const warning of planned.results[0]?.warnings ?? []) tell(`warning: ${warning}`);
  return planned;
}

async function preview(planned: Preview): Promise<string[]> {
  const { namedChanges } = await import('../../../../repository/read/log/choice.ts');
  const { changeLines } = await import('../../printing/log-lines.ts');
  const { transaction } = planned;
  const named = await namedChanges({
    before: transaction.start,
    after: transaction.tree,
    changes: transaction.changes(),
    isUndo: true,
  });
  const changes = named.flatMap((change) => changeLines(change, false, (_, text) => text));
  return [`Would undo ${undoneBy(planned).replace(/,$/, '')}:`, ...changes, ...skippedBy(planned)];
}

function undoneBy({ transaction: { undoes } }: Preview): string {
  const [newest, oldest] = [undoes[0], undoes.at(-1)];
  return newest === oldest
    ? `version ${newest}`
    : `${counted(undoes.length, 'transaction')}, from ${oldest} to ${newest},`;
}

function skippedBy({ results }: Preview): string[] {
  return (results[0]?.skipped ?? []).map(({ version, cause }) => `Version ${version} stays: ${cause}`);
}
