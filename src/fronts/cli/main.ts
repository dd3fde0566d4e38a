import { Command, CommanderError, InvalidArgumentError } from 'commander';
import { readFileSync } from 'node:fs';
import { withoutPasswords } from '../../host/passwords.ts';
import { Failure, UnmetCondition } from '../../model/failure.ts';
import { addCompletion } from './commands/completion.ts';
import { addDb } from './commands/upkeep/db.ts';
import { addDoctor } from './commands/upkeep/doctor.ts';
import { addDraft } from './commands/draft.ts';
import { addExport } from './commands/transfers/export.ts';
import { addImport } from './commands/transfers/import.ts';
import { addInit } from './commands/init.ts';
import { addLinks } from './commands/links/links.ts';
import { addLocate } from './commands/reading/locate.ts';
import { addLog } from './commands/reading/log.ts';
import { addLsp } from './commands/lsp.ts';
import { addMcp } from './commands/mcp.ts';
import { addMigrate } from './commands/migrate.ts';
import { addMount } from './commands/mounts/mount.ts';
import { addMerge } from './commands/writing/merge.ts';
import { addMv } from './commands/links/mv.ts';
import { addQuery } from './commands/reading/query.ts';
import { addCat } from './commands/reading/cat.ts';
import { addGet } from './commands/reading/get.ts';
import { addLint } from './commands/reading/lint.ts';
import { addLs } from './commands/reading/ls.ts';
import { addSchema } from './commands/reading/schema.ts';
import { addSearch } from './commands/reading/search.ts';
import { addServe } from './commands/mounts/serve.ts';
import { addShare } from './commands/transfers/share.ts';
import { addStatus } from './commands/mounts/status.ts';
import { addUndo } from './commands/writing/undo.ts';
import { addUnmount } from './commands/mounts/unmount.ts';
import { addCheck } from './commands/upkeep/check.ts';
import { addGrant } from './commands/upkeep/grant.ts';
import { addPurge } from './commands/upkeep/purge.ts';
import { addCreate } from './commands/writing/create.ts';
import { addDelete } from './commands/writing/delete.ts';
import { addPut } from './commands/writing/put.ts';
import { addSet } from './commands/writing/set.ts';
import { endQuietlyOnClosedPipe, tell } from './terminal.ts';

/** Each of these loads what it needs only when it runs, so that the program starts quickly. */
const COMMANDS = [
  addInit,
  addMount,
  addUnmount,
  addServe,
  addStatus,
  addImport,
  addExport,
  addLs,
  addCat,
  addGet,
  addQuery,
  addSearch,
  addLocate,
  addLinks,
  addSchema,
  addLint,
  addPut,
  addCreate,
  addSet,
  addDelete,
  addMerge,
  addMv,
  addLog,
  addUndo,
  addDraft,
  addMigrate,
  addShare,
  addMcp,
  addCheck,
  addPurge,
  addGrant,
  addLsp,
  addDoctor,
  addDb,
  addCompletion,
];

const FAILED = 1;
const WRONG_CALL = 2;
const UNMET = 3;

export async function main(args: readonly string[]): Promise<void> {
  endQuietlyOnClosedPipe();
  hidePassword(args);
  const program = buildProgram();
  try {
    await program.parseAsync(args, { from: 'user' });
  } catch (error) {
    const called = program.commands.find((command) => command.name() === program.args[0]);
    process.exitCode = report(error, called === undefined ? 'entityfs --help' : `entityfs ${called.name()} --help`);
    // A mount that failed in the foreground leaves connections behind, which would keep the process alive.
    setTimeout(() => process.exit(), 100).unref();
  }
}

function buildProgram(): Command {
  const { version } = JSON.parse(readFileSync(new URL('../../../package.json', import.meta.url), 'utf8'));
  const program = new Command('entityfs')
    .description('Mount a Postgres repository of entities as a drive of Markdown and YAML files.')
    .option('--db <url>', 'a Postgres server (ENTITYFS_DB; default: the private database)', notEmpty)
    .option('--repo <name>', 'a repository in it (ENTITYFS_REPO; default: main)', notEmpty)
    .option('--author <name>', 'who makes the changes (ENTITYFS_AUTHOR; default: your login name)', notEmpty)
    .option('--draft <name>', 'work in a draft, which nobody else sees (ENTITYFS_DRAFT)', notEmpty)
    .version(version, '--version')
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ outputError: () => undefined })
    .exitOverride()
    .addHelpText('after', '\nExample:\n  entityfs mount ~/entityfs && ls ~/entityfs/tasks');
  for (const add of COMMANDS) add(program);
  return program;
}

/** An unset shell variable must not lead to the default repository. */
function notEmpty(text: string): string {
  if (text === '') throw new InvalidArgumentError('It is empty.');
  return text;
}

/** The title takes the place of the whole argument list, which any user can read. */
function hidePassword(args: readonly string[]): void {
  if (args.some((arg) => /^--(db|text)(=|$)/.test(arg))) process.title = 'entityfs';
}

/** Prints the cause and what to do, and gives the exit status. */
function report(error: unknown, help: string): number {
  const say = (cause: string, remedy: string): void => {
    for (const line of [`entityfs: ${cause}`, remedy]) tell(withoutPasswords(line));
  };
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    const [cause = '', hint] = error.message.replace(/^error: /, '').split('\n');
    if (error.code !== 'commander.help') say(cause, `${hint ? `${hint.slice(1, -1)} ` : ''}See \`${help}\`.`);
    return WRONG_CALL;
  }
  if (error instanceof Failure) {
    say(error.describe(), error.remedy || `See \`${help}\`.`);
    return error instanceof UnmetCondition ? UNMET : error.kind === 'usage' ? WRONG_CALL : FAILED;
  }
  say(
    error instanceof Error ? error.message : String(error),
    'Run it again with ENTITYFS_TRACE=1 to see where this arose.',
  );
  if (process.env.ENTITYFS_TRACE && error instanceof Error) console.error(withoutPasswords(error.stack ?? ''));
  return FAILED;
}
