/**
 * Real mounts for tests, made by the built command. Only child processes touch a mount, and each has a timeout, so a
 * hung mount fails one test and hangs nothing.
 *
 *     eachDriver((driver) => {
 *       it('saves', async () => {
 *         const box = sandbox();
 *         await box.importYaml(SCHEMA);
 *         const drive = await box.mount({ driver });
 *         await drive.run('echo text >> tasks/Mop.md');
 *         expect(await box.query('{key: mop}')).toMatchObject([{ description: 'text' }]);
 *       });
 *     });
 *
 * Each `cli` call and each mount starts Node. Tests that can share one use `suiteSandbox` and mount in `beforeAll`.
 */
import { existsSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Readable } from 'node:stream';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, onTestFinished } from 'vitest';
import { queryPages } from '../../src/repository/read/query/pages.ts';
import { withTarget } from '../../src/host/session.ts';
import type { DriverName } from '../../src/drivers/driver.ts';
import { ask } from '../../src/host/mounts/control.ts';
import { clearDeadMount } from '../../src/host/mounts/dead-mounts.ts';
import { isWithin, mountTable, rowAt } from '../../src/host/mounts/mount-table.ts';
import { importTemplate, type Template } from '../../src/host/open-repository.ts';
import { stopPrivateDatabase } from '../../src/host/database/private-database.ts';
import { isRunning } from '../../src/host/processes.ts';
import { type MountRecord, recordOf } from '../../src/host/mounts/registry.ts';
import type { Target } from '../../src/host/target.ts';
import { unmount } from '../../src/host/mounts/unmount.ts';
import { checkRepository } from '../../src/store/upkeep/check.ts';
import { importTransactions } from '../../src/transfer/import-transactions.ts';
import { freshRepositoryName, testDatabaseUrl } from './postgres.ts';
import { type Ran, type Running, type RunOptions, start, succeeded, until } from './run.ts';
import { IS_THOROUGH } from './runs.ts';

export { until } from './run.ts';

/** For a process that loads the addon. `make test-sanitized` names the sanitizer's library, which must come first. */
export const ADDON_ENV = process.env.SANITIZER_LIBRARY ? { LD_PRELOAD: process.env.SANITIZER_LIBRARY } : {};

export const BIN = fileURLToPath(new URL('../../bin/entityfs.js', import.meta.url));
export const DRIVERS: readonly DriverName[] = ['native', 'portable'];

export function eachDriver(body: (driver: DriverName) => void): void {
  describe.each(DRIVERS)('with the %s driver', body);
}

/** For slow tests in which the driver has little part. `make test` runs them on the native one, `make test-all` on both. */
export function anyDriver(body: (driver: DriverName) => void): void {
  describe.each(IS_THOROUGH ? DRIVERS : DRIVERS.slice(0, 1))('with the %s driver', body);
}

export interface SandboxOptions {
  /** By default the test run's Postgres; null for a private database under the sandbox's home. */
  readonly db?: string | null;
  /** By default a fresh name, or `main` on a private database. Another sandbox's makes this a teammate's machine. */
  readonly repo?: string;
  readonly author?: string;
}

export interface MountOptions {
  readonly driver?: DriverName;
  /** By default a new folder in the sandbox. */
  readonly dir?: string;
  readonly readOnly?: boolean;
  readonly at?: number | string;
  readonly db?: string;
  readonly author?: string;
  readonly args?: readonly string[];
  readonly env?: RunOptions['env'];
}

/** For one test, and closed when it ends. */
export function sandbox(options: SandboxOptions = {}): Sandbox {
  const box = new Sandbox(options);
  onTestFinished(() => box.close());
  return box;
}

/** For all tests of the enclosing `describe` or file. Call the result inside a hook or a test. */
export function suiteSandbox(options: SandboxOptions = {}): () => Sandbox {
  let box: Sandbox;
  beforeAll(() => void (box = new Sandbox(options)));
  afterAll(() => box.close());
  return () => box;
}

/** A temporary folder with a home of its own, and a repository that `init` or an import creates. */
export class Sandbox {
  readonly dir = realpathSync(mkdtempSync(join(tmpdir(), 'entityfs-test-')));
  readonly home = join(this.dir, 'home');
  readonly db: string | null;
  readonly repo: string;
  readonly target: Target;
  readonly env: Record<string, string | undefined>;
  readonly #started: Running[] = [];
  readonly #servers: MountRecord[] = [];
  #mountPoints = 0;

  constructor({ db = testDatabaseUrl(), repo, author = 'tester' }: SandboxOptions = {}) {
    this.db = db;
    this.repo = repo ?? (db === null ? 'main' : freshRepositoryName());
    this.target = { home: this.home, url: db, repository: this.repo, author };
    this.env = {
      ENTITYFS_HOME: this.home,
      ENTITYFS_DB: db ?? undefined,
      ENTITYFS_REPO: this.repo,
      ENTITYFS_AUTHOR: author,
      ENTITYFS_BIN: BIN,
      PATH: `${dirname(process.execPath)}:${process.env.PATH}`,
      LC_ALL: 'C.UTF-8',
      FORCE_COLOR: undefined,
      // Reading a system's certificates can take half of a Node process's start.
      NODE_EXTRA_CA_CERTS: undefined,
    };
  }

  /** Starts a program, which is killed when the sandbox closes if it is still running. */
  start(program: string, args: readonly string[], options: RunOptions = {}): Running {
    const running = start(program, args, { cwd: this.dir, ...options, env: { ...this.env, ...options.env } });
    this.#started.push(running);
    return running;
  }

  /** Starts a bash script, with `-e` and `pipefail` set, in which `entityfs` is the built command. */
  background(script: string, options?: RunOptions): Running {
    return this.start(
      'bash',
      ['-e', '-o', 'pipefail', '-c', `entityfs() { node "$ENTITYFS_BIN" "$@"; }\n${script}`],
      options,
    );
  }

  /** Runs a script, whatever its exit status. */
  sh(script: string, options?: RunOptions): Promise<Ran> {
    return this.background(script, options).done;
  }

  /** Runs a script that must succeed, and gives its output. */
  async run(script: string, options?: RunOptions): Promise<string> {
    return succeeded(await this.sh(script, options), script).stdout;
  }

  /** Runs the command, whatever its exit status. */
  cli(args: readonly string[], options?: RunOptions): Promise<Ran> {
    return this.start(process.execPath, [BIN, ...args], options).done;
  }

  /** Runs a command that must succeed, and gives its output. */
  async ok(args: readonly string[], options?: RunOptions): Promise<string> {
    return succeeded(await this.cli(args, options), `entityfs ${args.join(' ')}`).stdout;
  }

  async json(args: readonly string[], options?: RunOptions) {
    return JSON.parse(await this.ok([...args, '--json'], options));
  }

  /** This and the next two do what their commands do, mounts settling included, but without a new process. */
  async init(template: Template = 'project'): Promise<void> {
    await withTarget(this.target, 'creates', ({ store, author }) => importTemplate(store, author, template));
  }

  async importYaml(text: string): Promise<void> {
    const source = { name: '-', bytes: Readable.from([Buffer.from(text)]) };
    await withTarget(this.target, 'creates', ({ store, author }) => importTransactions(store, source, { author }));
  }

  query(where = '{}'): Promise<Record<string, unknown>[]> {
    return withTarget(this.target, 'reads', async (repository) => {
      const found = [];
      for await (const page of queryPages(await repository.now(), { where })) found.push(...page);
      return found;
    });
  }

  /** What `entityfs check` finds, or null. */
  async faults(): Promise<string | null> {
    const { faults } = await withTarget(this.target, 'reads', ({ store }) => checkRepository(store));
    return faults.length === 0 ? null : `check found: ${JSON.stringify(faults)}`;
  }

  async mount(options: MountOptions = {}): Promise<Mounted> {
    const {
      dir = join(this.dir, `drive${++this.#mountPoints}`),
      driver = 'native',
      readOnly,
      at,
      db,
      author,
    } = options;
    const flags = Object.entries({ driver, at, db, author }).flatMap(([name, value]) =>
      value === undefined ? [] : [`--${name}`, String(value)],
    );
    await this.ok(['mount', dir, ...flags, ...(readOnly ? ['--read-only'] : []), ...(options.args ?? [])], {
      env: { ...ADDON_ENV, ...options.env },
    });
    return this.mountedAt(dir);
  }

  /** A mount that was made some other way. */
  mountedAt(dir: string): Mounted {
    const record = recordOf(rowAt(dir)!)!;
    this.#servers.push(record);
    return new Mounted(this, record);
  }

  /** Kills what the sandbox started, and removes its folder. */
  async close(): Promise<void> {
    for (const running of this.#started) running.kill();
    const rows = () => mountTable().filter((row) => isWithin(row.mountPoint, this.dir));
    const servers = [...this.#servers, ...rows().flatMap((row) => recordOf(row) ?? [])];
    await Promise.all(servers.map((server) => end(server, 'SIGKILL')));
    for (const row of rows().toReversed()) await clearDeadMount(row);
    if (existsSync(this.home)) await stopPrivateDatabase(this.home);
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }
}

async function end({ pid, identity }: MountRecord, signal: NodeJS.Signals): Promise<void> {
  try {
    if (isRunning(identity)) process.kill(pid, signal);
  } catch {
    // It has just ended by itself.
  }
  await until(() => !isRunning(identity), `the end of process ${pid}`, 40_000);
}

/** Scripts run at its root, and paths are relative to that. */
export class Mounted {
  readonly dir: string;
  readonly pid: number;
  readonly record: MountRecord;
  readonly #box: Sandbox;

  constructor(box: Sandbox, record: MountRecord) {
    this.#box = box;
    this.record = record;
    this.dir = record.mountPoint;
    this.pid = record.pid;
  }

  sh(script: string, options?: RunOptions): Promise<Ran> {
    return this.#box.sh(script, this.#inside(options));
  }

  run(script: string, options?: RunOptions): Promise<string> {
    return this.#box.run(script, this.#inside(options));
  }

  background(script: string, options?: RunOptions): Running {
    return this.#box.background(script, this.#inside(options));
  }

  /** With no author in its environment, a script saves as the author of whichever mount it writes to. */
  #inside(options?: RunOptions): RunOptions {
    return { cwd: this.dir, ...options, env: { ENTITYFS_AUTHOR: undefined, ...options?.env } };
  }

  read(path: string): Promise<string> {
    return this.run('cat -- "$FILE"', { env: { FILE: path } });
  }

  /** Saves in place, and rejects if any call fails, `close` included. */
  async write(path: string, content: string | Uint8Array): Promise<void> {
    await this.run('dd of="$FILE" bs=1M status=none', { env: { FILE: path }, input: content });
  }

  /** Sorted by bytes, with hidden names and without `.` and `..`. */
  async list(path = '.'): Promise<string[]> {
    return (
      await this.run(`find "./$FILE/" -mindepth 1 -maxdepth 1 -printf '%f\\0' | sort -z`, { env: { FILE: path } })
    )
      .split('\0')
      .slice(0, -1);
  }

  /** What the drive reports right now. Unlike the `status` command, this does not commit held removals. */
  async status() {
    return { ...this.record, ...(await ask(this.record, 'status')) };
  }

  /** Commits held removals and catches up with the database, as any command would. */
  async settle(): Promise<void> {
    await ask(this.record, 'settle');
  }

  log(): string {
    return readFileSync(this.record.log, 'utf8');
  }

  unmount(): Promise<void> {
    return unmount(this.dir, (warning) => console.warn(warning));
  }

  /** Signals the serving process, and waits for its end. */
  kill(signal: NodeJS.Signals = 'SIGKILL'): Promise<void> {
    return end(this.record, signal);
  }
}
