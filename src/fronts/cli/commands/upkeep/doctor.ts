import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import { examples } from '../../arguments.ts';
import { counted, printLines } from '../../terminal.ts';

export function addDoctor(program: Command): void {
  program
    .command('doctor')
    .description('check FUSE, the drivers, Postgres and the mounts, and say how to mend each fault')
    .argument('[dir]', 'a folder to check as a mount point')
    .addHelpText(
      'after',
      examples('entityfs doctor ~/entityfs', 'entityfs doctor --db postgresql://db.example.com/team'),
    )
    .action((dir: string | undefined, _, command: Command) => doctor(dir, command.optsWithGlobals()));
}

async function doctor(dir: string | undefined, flags: TargetFlags): Promise<void> {
  const { diagnose } = await import('../../../../host/diagnosis.ts');
  const findings = await diagnose(flags, dir);
  await printLines(
    findings.flatMap(({ result, check, detail, remedy }) => [
      `${result.padEnd(9)}${check.padEnd(17)}${detail}`,
      ...(remedy ? [' '.repeat(26) + remedy] : []),
    ]),
  );
  const faults = findings.filter(({ result }) => result === 'fault').length;
  if (faults > 0)
    throw new Failure('setup', `found ${counted(faults, 'fault')}`, 'The line below each says how to mend it.');
}
