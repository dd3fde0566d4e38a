import { type Command, Option } from 'commander';
import { examples } from '../../arguments.ts';
import { withWritingOptions, type WritingFlags } from './options.ts';

interface Flags extends WritingFlags {
  readonly prefer?: 'from' | 'into';
}

export function addMerge(program: Command): void {
  withWritingOptions(program.command('merge'))
    .description('make two records one: relations and links follow, and the first is deleted')
    .argument('<from>', 'the key, uid or file of the record that goes')
    .argument('<into>', 'that of the record that stays')
    .addOption(new Option('--prefer <side>', 'whose value to keep where the two differ').choices(['from', 'into']))
    .addHelpText('after', examples('entityfs merge add move --prefer into --dry-run'))
    .action((from: string, into: string, _, command: Command) => merge([from, into], command.optsWithGlobals()));
}

async function merge(named: readonly string[], flags: Flags): Promise<void> {
  const { commitAndPrint } = await import('./commit.ts');
  const { leadingPath, refMeant } = await import('../../../../host/arguments/subjects.ts');
  await commitAndPrint(flags, leadingPath(named), async (repository) => {
    const [from = '', into = ''] = await Promise.all(named.map((text) => refMeant(() => repository.now(), text)));
    return [{ kind: 'merge', from, into, prefer: flags.prefer }];
  });
}
