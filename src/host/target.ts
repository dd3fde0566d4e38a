import { userInfo } from 'node:os';
import { Failure } from '../model/failure.ts';
import { ask } from './mounts/control.ts';
import { staleMount } from './mounts/dead-mounts.ts';
import { entityfsHome } from './local/home.ts';
import { canonicalPath, rowHolding, type TableRow, workingFolder } from './mounts/mount-table.ts';
import { isRunning } from './processes.ts';
import { type MountRecord, recordOf } from './mounts/registry.ts';

export const DEFAULT_REPOSITORY = 'main';

/** The repository that a command works on. */
export interface Target {
  readonly home: string;
  /** Null for the private database. */
  readonly url: string | null;
  readonly repository: string;
  readonly author: string;
  /** The name of the draft in which it works. */
  readonly draft?: string;
  /** The `PG*` variables that complete the URL, where they are a mount's and not this process's. */
  readonly variables?: Readonly<Record<string, string>>;
}

export interface TargetFlags {
  readonly db?: string;
  readonly repo?: string;
  readonly author?: string;
  readonly draft?: string;
}

/** Flags come first, then the mount that holds `path` or the working folder, then the environment. */
export async function findTarget(flags: TargetFlags, path?: string): Promise<Target> {
  const row = flags.db === undefined ? rowAround(path) : undefined;
  if (row === undefined) return targetOutsideMounts(flags);
  const mount = serverOf(row);
  const { url, variables } = await ask(mount, 'connection');
  // The mount's author, so that `undo` inside it reverses what was saved through it.
  const author = flags.author ?? (process.env.ENTITYFS_AUTHOR || mount.author);
  const repository = flags.repo ?? mount.repository;
  const draft =
    flags.draft ?? (repository === mount.repository ? mount.draft : null) ?? (process.env.ENTITYFS_DRAFT || undefined);
  return { home: mount.home, url, repository, author, draft, variables };
}

export function targetOutsideMounts(flags: TargetFlags): Target {
  const { env } = process;
  return {
    home: canonicalPath(entityfsHome()),
    url: flags.db ?? (env.ENTITYFS_DB || null),
    repository: flags.repo ?? (env.ENTITYFS_REPO || DEFAULT_REPOSITORY),
    author: flags.author ?? (env.ENTITYFS_AUTHOR || loginName()),
    draft: flags.draft ?? (env.ENTITYFS_DRAFT || undefined),
  };
}

/** The entityfs mount that holds a path, else the one that holds the working folder. */
export function rowAround(path?: string): TableRow | undefined {
  const folder = workingFolder();
  const byPath = path === undefined ? undefined : rowHolding(canonicalPath(path));
  return byPath ?? (folder === null ? undefined : rowHolding(folder));
}

export function serverOf(row: TableRow): MountRecord {
  if (row.home === null) {
    const remedy = 'Run the command as that user, or name the repository with --db and --repo.';
    throw new Failure('not-permitted', `${row.mountPoint} was mounted by another user`, remedy);
  }
  const record = recordOf(row);
  if (record === undefined || !isRunning(record.identity)) throw staleMount(row);
  return record;
}

/** None apply to the private database: they are meant for another server. */
export function postgresVariables({ url, variables }: Target): Readonly<Record<string, string>> {
  if (url === null) return {};
  if (variables !== undefined) return variables;
  const set = Object.entries(process.env).filter(([name]) => name.startsWith('PG'));
  return Object.fromEntries(set) as Record<string, string>;
}

function loginName(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user that has no name.
    return process.env.USER || `user ${process.getuid!()}`;
  }
}
