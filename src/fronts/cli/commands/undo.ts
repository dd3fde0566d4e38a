import type { Command } from 'commander';
import type { TargetFlags } from '../../../host/target.ts';
import { Failure } from '../../../model/failure.ts';
import { examples, wholeNumber } from '../arguments.ts';
import { counted, printLines } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly since?: string;
}

export function addUndo(program: Command): void {
  program
    .command('undo')
    .description('reverse a transaction, by adding a new one')
    .argument('[version]', 'by default, your latest that is not yet undone', wholeNumber)
    .option('--since <version|time>', 'reverse all of yours after that version, or from that time on')
    .addHelpText('after', examples('entityfs undo', 'entityfs undo --since 2031-04-09T07:30'))
    .action((version: number | undefined, _, command: Command) => undo(version, command.optsWithGlobals()));
}

async function undo(version: number | undefined, flags: Flags): Promise<void> {
  const { since } = flags;
  if (version !== undefined && since !== undefined)
    throw new Failure('usage', 'a version and --since exclude each other');
  const { withRepository } = await import('../session.ts');
  const { versionBefore } = await import('../../../repository/read/moments.ts');
  const made = await withRepository(flags, { access: 'writes' }, async (repository) => {
    if (since !== undefined) return repository.undo({ since: await versionBefore(repository.store, since) });
    return repository.undo(version === undefined ? null : { version });
  });
  const [newest, oldest] = [made.undone[0], made.undone.at(-1)];
  const what =
    newest === oldest
      ? `version ${newest}`
      : `${counted(made.undone.length, 'transaction')}, from ${oldest} to ${newest},`;
  await printLines([`Undid ${what} as version ${made.version}.`]);
}
