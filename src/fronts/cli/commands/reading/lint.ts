import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Command } from 'commander';
import type { TargetFlags } from '../../../../host/target.ts';
import { Failure } from '../../../../model/failure.ts';
import type { Finding } from '../../../../repository/lint.ts';
import { examples } from '../../arguments.ts';
import { printJsonArray, printLines } from '../../terminal.ts';

interface Flags extends TargetFlags {
  readonly stdin?: boolean;
  readonly base?: string;
  readonly json?: boolean;
}

type FileFinding = Finding & { readonly path: string };

export function addLint(program: Command): void {
  program
    .command('lint')
    .description('print what a save would be refused for, and exit 1 if there is anything')
    .argument('<path...>', 'files in a mount, or in a copy of the drive that is the working folder')
    .option('--stdin', 'check standard input as the text of the one path')
    .option('--base <base>', 'from `cat --json`: also find a conflict with what others have changed since')
    .option('--json', 'print JSON')
    .addHelpText(
      'after',
      examples("entityfs lint --stdin 'tasks/Start here.md' < edited.md", 'entityfs lint tasks/*.rejected'),
    )
    .action((paths: string[], _, command: Command) => run(paths, command.optsWithGlobals()));
}

async function run(given: readonly string[], flags: Flags): Promise<void> {
  if (given.length > 1 && (flags.stdin || flags.base !== undefined))
    throw new Failure('usage', `${flags.stdin ? '--stdin' : '--base'} goes with one path`);
  const { readStandardInput, readText } = await import('../../input-text.ts');
  const piped = flags.stdin ? await readStandardInput() : undefined;
  const { withRepository } = await import('../../session.ts');
  const { leadingPath, pathMeant } = await import('../../../../host/arguments/subjects.ts');
  const { lint } = await import('../../../../repository/lint.ts');
  const { Revision } = await import('../../../../repository/read/revision.ts');
  const found: FileFinding[] = [];
  await withRepository(flags, { access: 'reads', path: leadingPath(given) }, async (repository) => {
    const tree = await repository.now();
    for (const name of given) {
      const path = await pathMeant(tree, name.replace(/\.rejected$/, ''));
      const isOnDisk = piped === undefined && (await stat(name).catch(() => undefined))?.isFile();
      const bytes = isOnDisk
        ? await readText(createReadStream(name))
        : (piped ?? (await new Revision(repository, tree).read(path)).bytes);
      for (const finding of await lint(repository, tree, { path, bytes, base: flags.base }))
        found.push({ path: name, ...finding });
    }
  });
  if (found.some(({ severity }) => severity === 'error')) process.exitCode = 1;
  await (flags.json ? printJsonArray([found]) : printLines(found.flatMap(linesOf)));
}

function linesOf({ path, line, severity, entity, field, message, remedy }: FileFinding): string[] {
  const parts = [line === null ? path : `${path}:${line}`, severity, entity, field, message];
  return [parts.filter((part) => part !== null).join(': '), ...(remedy === null ? [] : [`  ${remedy}`])];
}
