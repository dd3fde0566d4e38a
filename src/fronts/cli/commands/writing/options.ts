/** What the commands that write have in common. */
import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import { quote } from '../../../../model/wording.ts';
import type { Patch } from '../../../../repository/change/patch/intents.ts';
import { addNames, wholeNumber } from '../../arguments.ts';

export interface WritingFlags extends TargetFlags {
  readonly message?: string;
  readonly dryRun?: boolean;
  readonly json?: boolean;
}

export interface ChoosingFlags extends WritingFlags {
  readonly where?: string;
  readonly if?: string;
  readonly orderBy?: readonly string[];
  readonly limit?: number;
}

export function withWritingOptions(command: Command): Command {
  return command
    .option('-m, --message <text>', 'say why, in the log')
    .option('--dry-run', 'tell what would change, and change nothing')
    .option('--json', 'print the version and the changes as JSON');
}

export function withChoosingOptions(command: Command): Command {
  return withWritingOptions(
    command
      .option('--where <yaml>', 'all records that match a filter; exit 3 if none does', once)
      .option('--if <yaml>', 'a filter that must hold at the commit; exit 3 if it does not', once)
      .option('--order-by <field>', 'with --where: sort by a field, descending with a leading !', addNames)
      .option('--limit <n>', 'with --where: only the first so many', wholeNumber),
  );
}

/** The later of two would silently drop the earlier. */
function once(text: string, earlier: string | undefined): string {
  if (earlier === undefined) return text;
  throw new Failure('usage', 'a filter is given twice', "Put both tests in one, as in '{type: Task, status: active}'.");
}

/** All after the first `=` is the value. */
export function patchTyped(text: string): Patch {
  const [, field, op, value = ''] = /^([^=]+?)([+-]?=)(.*)$/s.exec(text) ?? [];
  if (field !== undefined) return { field, op: op as Patch['op'], value };
  const remedy = "Write FIELD=VALUE, FIELD+=VALUE or FIELD-=VALUE, and quote a value with blanks: title='Mop up'.";
  throw new Failure('usage', `${quote(text)} is not FIELD=VALUE`, remedy);
}
