import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import type { Fault } from '../../../../store/upkeep/faults.ts';
import { examples } from '../../arguments.ts';
import { progress } from '../../progress.ts';
import { counted, printJson, printLines, tell } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly repair?: boolean;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export function addCheck(program: Command): void {
  program
    .command('check')
    .description('verify the log, references, indexes, saved texts, attachments and drafts')
    .option('--repair', 'make anew what is derived, such as the indexes')
    .option('--dry-run', 'with --repair: only say what can be repaired, as a check does')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('entityfs check', 'entityfs check --repair'))
    .action((_, command: Command) => check(command.optsWithGlobals()));
}

async function check(flags: Flags): Promise<void> {
  const { withWholeRepository } = await import('../../session.ts');
  const { checkRepository } = await import('../../../../store/upkeep/check.ts');
  const repairs = flags.repair === true && !flags.dryRun;
  const bar = progress('rows');
  const { version, faults } = await withWholeRepository(flags, repairs ? 'writes' : 'reads', ({ store }) =>
    checkRepository(store, { repairs, onProgress: bar.show }).finally(bar.clear),
  );
  const told = faults.map(({ isRepairable, ...fault }) => ({
    ...fault,
    repairable: isRepairable,
    repaired: repairs && isRepairable,
  }));
  await (flags.json ? printJson({ version, faults: told }) : printLines(faults.map((one) => lineOf(one, repairs))));

  const left = faults.filter(({ isRepairable }) => !(repairs && isRepairable));
  if (left.length === 0)
    return tell(faults.length > 0 ? `Repaired ${countOf(faults)}.` : `No fault was found, up to version ${version}.`);
  const remedy = left.some(({ isRepairable }) => isRepairable)
    ? 'Have its owner run `entityfs check --repair`.'
    : 'What is damaged is not derived, so restore it from a backup (docs/years.md).';
  throw new Failure('invalid', `the repository has ${countOf(left)}`, remedy);
}

function countOf(faults: readonly Fault[]): string {
  return counted(
    faults.reduce((sum, { count }) => sum + count, 0),
    'fault',
  );
}

function lineOf({ table, problem, count, places, isRepairable }: Fault, repairs: boolean): string {
  const more = count > places.length ? ` and ${(count - places.length).toLocaleString('en')} more` : '';
  const state = !isRepairable ? 'damaged' : repairs ? 'repaired' : 'repairable';
  return `${state}: ${table} ${problem}: ${places.join(', ')}${more}`;
}
