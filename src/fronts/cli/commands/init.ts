import { type Command, Option } from 'commander';
import type { Template } from '../../../host/open-repository.ts';
import type { TargetFlags } from '../../../host/target.ts';
import { examples } from '../arguments.ts';
import { tell } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly template: Template;
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('create a repository')
    .addOption(
      new Option('--template <name>', 'project is a small tracker; team adds people, linked folders and shared files')
        .choices(['project', 'team', 'blank'])
        .default('project'),
    )
    .addHelpText('after', examples('entityfs init', 'entityfs init --template team', 'entityfs init --repo notes --template blank'))
    .action((_, command: Command) => init(command.optsWithGlobals()));
}

async function init(flags: Flags): Promise<void> {
  const { withRepository } = await import('../session.ts');
  const { initRepository } = await import('../../../host/open-repository.ts');
  await withRepository(flags, { access: 'creates' }, async ({ store, author }) => {
    await initRepository(store, author, flags.template);
    tell(`Created the repository ${store.name} from the ${flags.template} template.`);
  });
}
