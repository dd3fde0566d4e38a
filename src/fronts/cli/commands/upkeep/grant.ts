import { Argument, type Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import type { Standing } from '../../../../store/upkeep/grant.ts';
import { examples } from '../../arguments.ts';
import { printLines, tell } from '../../terminal.ts';

export function addGrant(program: Command): void {
  program
    .command('grant')
    .description('let a Postgres role read the repository, or also add transactions')
    .argument('<role>', 'a person or a group')
    .addArgument(new Argument('<rights>', 'in the place of those that it has').choices(['reader', 'writer']))
    .option('--dry-run', 'print the SQL, and change nothing')
    .addHelpText('after', examples('entityfs grant entityfs_writer writer'))
    .action((role: string, standing: Standing, _, command: Command) =>
      grant(role, standing, command.optsWithGlobals()),
    );
}

async function grant(role: string, standing: Standing, flags: TargetFlags & { dryRun?: boolean }): Promise<void> {
  const { withWholeRepository } = await import('../../session.ts');
  const { grantRights } = await import('../../../../store/upkeep/grant.ts');
  await withWholeRepository(flags, 'reads', async ({ store }) => {
    const { statements, beyond } = await grantRights(store, role, standing, flags.dryRun);
    if (flags.dryRun) await printLines(statements.map((one) => `${one};`));
    else tell(`The role ${role} is a ${standing} of the repository ${store.name}.`);
    if (beyond) tell(`warning: ${role} can still ${beyond}, as a superuser or through another role.`);
  });
}
