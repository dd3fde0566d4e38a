import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';

export interface ReadingFlags extends TargetFlags {
  readonly at?: string;
  readonly json?: boolean;
}

export function withReadingOptions(command: Command, json = 'print JSON'): Command {
  return command.option('--at <version|time>', 'as it was then').option('--json', json);
}
