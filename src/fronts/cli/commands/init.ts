import { type Command, Option } from 'commander';
import type { TargetFlags } from '../../../host/target.ts';
import { examples } from '../arguments.ts';
import { tell } from '../terminal.ts';

interface Flags extends TargetFlags {
  readonly template: 'project' | 'blank';
}

export function addInit(program: Command): void {
  program
    .command('init')
    .description('create a repository')
    .addOption(
      new Option('--template <name>', 'project is a small tracker with milestones, tasks, decisions and a board')
        .choices(['project', 'blank'])
        .default('project'),
    )
    .addHelpText('after', examples('entityfs init', 'entityfs init --repo notes --template blank'))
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
