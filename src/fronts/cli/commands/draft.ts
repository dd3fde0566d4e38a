import { Argument, type Command, Option } from 'commander';
import type { TargetFlags } from '../../../host/target.ts';
import type { Side } from '../../../model/plan/land/clashes.ts';
import { examples, wholeNumber } from '../arguments.ts';

export const DRAFT_ACTIONS = ['list', 'diff', 'commit', 'discard'] as const;

export interface DraftFlags extends TargetFlags {
  readonly prefer?: Side;
  readonly ifVersion?: number;
  readonly message?: string;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export function addDraft(program: Command): void {
  program
    .command('draft')
    .description('list the drafts, or show, commit or discard one')
    .addArgument(new Argument('<action>').choices(DRAFT_ACTIONS))
    .argument('[name]', 'by default that of --draft or of this mount, or the only one')
    .addOption(new Option('--prefer <side>', 'commit: which side wins each conflict').choices(['draft', 'present']))
    .option('--if-version <version>', 'commit: only if the draft is still at the version that diff showed', wholeNumber)
    .option('-m, --message <text>', 'commit: say why, in the log')
    .option('--dry-run', 'commit, discard: show what would happen, and change nothing')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples('entityfs mount ~/try --draft tidy', 'entityfs draft diff tidy', 'entityfs draft commit tidy'),
    )
    .action(async (action: (typeof DRAFT_ACTIONS)[number], name: string | undefined, _, command: Command) => {
      const { runDraftAction } = await import('../draft-actions.ts');
      await runDraftAction(action, name, command.optsWithGlobals());
    });
}
