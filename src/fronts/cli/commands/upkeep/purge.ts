import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import type { Secret } from '../../../../model/purge/secret.ts';
import type { Purged } from '../../../../repository/purge/purged.ts';
import { examples } from '../../arguments.ts';
import { progress } from '../../progress.ts';
import { counted, printJson, printLines, tell } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly text?: string;
  readonly dryRun?: boolean;
  readonly yes?: boolean;
  readonly json?: boolean;
}

export function addPurge(program: Command): void {
  program
    .command('purge')
    .description('take a text out of everything, or a deleted entity or attachment out of history, for good')
    .argument('[ref|path]', 'the key, uid or last path of what was deleted')
    .option('--text <->', 'read the text from standard input')
    .option('--dry-run', 'say what would change, and change nothing')
    .option('--yes', 'do not ask first')
    .option('--json', 'print JSON')
    .addHelpText('after', examples('entityfs purge --text - < leaked.txt', 'entityfs purge notes/payroll.xlsx'))
    .action((subject: string | undefined, _, command: Command) => purge(subject, command.optsWithGlobals()));
}

async function purge(subject: string | undefined, flags: Flags): Promise<void> {
  if (flags.text !== undefined && flags.text !== '-')
    throw new Failure(
      'usage',
      '--text takes only -, since others can read a command line',
      'Give the text on standard input.',
    );
  if ((subject === undefined) === (flags.text === undefined))
    throw new Failure('usage', 'give either `--text -` or what was deleted');
  const { withWholeRepository } = await import('../../session.ts');
  const { deletedMeant, dropCopiesHere } = await import('../../../../host/purge.ts');
  const { purgeText } = await import('../../../../repository/purge/text.ts');
  const { purgeEntities } = await import('../../../../repository/purge/entities.ts');
  const { confirm } = await import('../../questions.ts');
  const secret = subject === undefined ? await readSecret() : undefined;
  const summary = (purged: Purged): string => `${secret ? 'the text from ' : ''}${countsOf(purged)}`;

  await withWholeRepository(
    flags,
    'reads',
    async (repository, { home }) => {
      const { store, author } = repository;
      const uids = subject === undefined ? [] : await deletedMeant(repository, subject);
      const run = (isDryRun: boolean): Promise<Purged> => {
        const { show: onProgress, clear } = progress('rows');
        const options = { author, isDryRun, onProgress };
        return (secret ? purgeText(store, secret, options) : purgeEntities(store, uids, options)).finally(clear);
      };
      if (process.stdin.isTTY && !flags.yes && !flags.dryRun) {
        tell(`This takes ${summary(await run(true))} out of the repository ${store.name}. It cannot be undone.`);
        await confirm('Purge?');
      }
      const purged = await run(flags.dryRun === true);
      if (flags.json) await printJson({ ...purged, version: flags.dryRun ? null : purged.version });
      else if (flags.dryRun) await printLines([`Would purge ${summary(purged)}.`]);
      else await printLines([`Purged ${summary(purged)}, as version ${purged.version}.`]);
      if (!flags.dryRun) await dropCopiesHere(home, store, tell);
    },
    subject,
  );
}

async function readSecret(): Promise<Secret> {
  const [secrets, { askHidden }, { readText }] = await Promise.all([
    import('../../../../model/purge/secret.ts'),
    import('../../questions.ts'),
    import('../../input-text.ts'),
  ]);
  const text = process.stdin.isTTY ? await askHidden('The text (not shown): ') : await readText(process.stdin);
  return new secrets.Secret(text.toString());
}

function countsOf({ uids, states, savedTexts, messages }: Purged): string {
  const entities = `${counted(states, 'state')} of ${counted(uids.length, 'entity', 'entities')}`;
  const texts = counted(savedTexts, 'saved text');
  return messages > 0
    ? `${entities}, ${texts} and ${counted(messages, 'log entry', 'log entries')}`
    : `${entities} and ${texts}`;
}
