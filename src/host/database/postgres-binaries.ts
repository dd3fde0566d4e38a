import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, readdirSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, isAbsolute, join } from 'node:path';
import { Failure } from '../../model/failure.ts';
import { quoted } from '../shell-words.ts';

const OLDEST_MAJOR = 14;
/** Where `commandToGet` puts a version that the system lacks. For root, the server's account must be able to enter it. */
const FETCHED = process.getuid?.() === 0 ? '/opt' : join(homedir(), '.local', 'opt');

/** One installation of the Postgres server. */
export interface PostgresBinaries {
  /** Holds `postgres`. One that a system has kept for upgrades lacks `initdb`. */
  readonly folder: string;
  readonly major: number;
}

/** An account of this machine. */
export interface Account {
  readonly uid: number;
  readonly gid: number;
}

function foldersIn(parent: string, name: RegExp): string[] {
  const names = existsSync(parent) ? readdirSync(parent) : [];
  return names.filter((each) => name.test(each)).map((each) => join(parent, each, 'bin'));
}

function candidateFolders(env: NodeJS.ProcessEnv): string[] {
  if (env.ENTITYFS_POSTGRES_BIN) return env.ENTITYFS_POSTGRES_BIN.split(delimiter).filter(Boolean);
  return [
    ...foldersIn('/usr/lib/postgresql', /^\d+$/), // Debian and Ubuntu
    ...foldersIn('/usr', /^pgsql-\d+$/), // postgresql.org's packages for Fedora and RHEL
    ...foldersIn('/usr/lib', /^postgresql\d+$/), // openSUSE
    ...foldersIn('/usr/lib64/pgsql', /^postgresql-\d+$/), // Fedora's earlier version, kept for upgrades
    ...foldersIn('/opt', /^pgsql-\d+$/), // Arch's
    ...foldersIn(FETCHED, /^entityfs-postgres-\d+$/),
    '/usr/bin', // Fedora and Arch
    '/usr/local/pgsql/bin',
    ...(env.CONDA_PREFIX ? [join(env.CONDA_PREFIX, 'bin')] : []),
    ...(env.PATH ?? '').split(delimiter).filter((folder) => isAbsolute(folder)),
  ];
}

function majorIn(folder: string): number {
  try {
    const banner = execFileSync(join(folder, 'postgres'), ['--version'], { encoding: 'utf8', cwd: '/', stdio: 'pipe' });
    return Number(/\) (\d+)/.exec(banner)?.[1] ?? 0);
  } catch {
    return 0;
  }
}

/** Those that are new enough, newest first. `ENTITYFS_POSTGRES_BIN` names the only folders to look in. */
export function installedPostgres(env: NodeJS.ProcessEnv = process.env): PostgresBinaries[] {
  const folders = candidateFolders(env)
    .filter((folder) => existsSync(join(folder, 'postgres')))
    .map((folder) => realpathSync(folder));
  return [...new Set(folders)]
    .map((folder) => ({ folder, major: majorIn(folder) }))
    .filter(({ major }) => major >= OLDEST_MAJOR)
    .toSorted((a, b) => b.major - a.major);
}

/** The command that installs the server on this system. */
function installCommand(): string {
  if (existsSync('/etc/fedora-release') || existsSync('/etc/redhat-release'))
    return 'sudo dnf install postgresql-server';
  return existsSync('/etc/arch-release') ? 'sudo pacman -S postgresql' : 'sudo apt-get install postgresql';
}

/** A system has one or two major versions, so its packages are named only where it says that it has this one. */
export function commandToGet(major: number): string {
  const says = (pattern: RegExp, program: string, ...args: string[]): boolean =>
    pattern.test(
      spawnSync(program, args, { encoding: 'utf8', cwd: '/', env: { ...process.env, LC_ALL: 'C' }, timeout: 10_000 })
        .stdout ?? '',
    );
  if (says(/Candidate: \d/, 'apt-cache', 'policy', `postgresql-${major}`))
    return `sudo apt-get install postgresql-${major}`;
  if (says(new RegExp(`^Version *: ${major}\\.`, 'm'), 'pacman', '-Si', 'postgresql-old-upgrade'))
    return 'sudo pacman -S postgresql-old-upgrade';
  const prefix = join(FETCHED, `entityfs-postgres-${major}`);
  const fetch = `micromamba create --yes --prefix ${quoted(prefix)} --channel conda-forge postgresql=${major}`;
  return process.env.ENTITYFS_POSTGRES_BIN ? `${fetch}, and add its bin to ENTITYFS_POSTGRES_BIN` : fetch;
}

/** The one that makes a new database. */
export function newestPostgres(): PostgresBinaries {
  const newest = installedPostgres().find(({ folder }) => existsSync(join(folder, 'initdb')));
  if (newest !== undefined) return newest;
  throw new Failure(
    'setup',
    `the private database needs the Postgres server, version ${OLDEST_MAJOR} or newer, and none was found`,
    `Run: ${installCommand()} (or name its folder in ENTITYFS_POSTGRES_BIN, or another database with --db)`,
  );
}

/** Postgres refuses to run as root, so root runs it as `postgres`. Anyone else runs it as themselves: undefined. */
export function serverAccount(): Account | undefined {
  if (process.getuid?.() !== 0) return undefined;
  try {
    const id = (flag: string): number => Number(execFileSync('id', [flag, 'postgres'], { stdio: 'pipe' }));
    return { uid: id('-u'), gid: id('-g') };
  } catch {
    throw new Failure(
      'setup',
      'Postgres does not run as root, and this system has no postgres account to run it as',
      'Run: useradd --system postgres',
    );
  }
}
