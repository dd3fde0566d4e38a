import { type Command, Option } from 'commander';
import type { Template } from '../../../host/open-repository.ts';
import type { TargetFlags } from '../../../host/target.ts';
import { examples } from '../arguments.ts';
import { tell } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly template: Template;
  readonly share?: boolean;
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('create a repository')
    .addOption(
      new Option(
        '--template <name>',
        'project is a small tracker; team adds people, linked folders and shared files; crm has clients and deals',
      )
        .choices(['project', 'team', 'crm', 'blank'])
        .default('project'),
    )
    .option('--share', 'store pictures and other files that fit no item in the repository too')
    .addHelpText(
      'after',
      examples('entityfs init', 'entityfs init --template team', 'entityfs init --repo notes --template blank'),
    )
    .action((_, command: Command) => init(command.optsWithGlobals()));
}

async function init(flags: Flags): Promise<void> {
  const { withRepository } = await import('../session.ts');
  const { initRepository } = await import('../../../host/open-repository.ts');
  const { startSharing } = await import('../../../repository/attachments/sharing-config.ts');
  await withRepository(flags, { access: 'creates' }, async (repository) => {
    const { store, author } = repository;
    await initRepository(store, author, flags.template);
    if (flags.share) await startSharing(repository);
    tell(`Created the repository ${store.name} from the ${flags.template} template.`);
  });
}
