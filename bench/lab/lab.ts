import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import pg from 'pg';
import { bounded, MINUTE, type Ran, run, type RunOptions } from './programs.ts';

interface Options {
  readonly runs: number;
  readonly longRuns: number;
  readonly entities: number;
  /** A folder for the database, which then outlasts the run. */
  readonly keep: string | undefined;
}

export interface Folder {
  readonly dir: string;
}

export interface Drive extends Folder {
  /** The serving process. */
  readonly pid: number;
  /** The time that the `mount` command took. */
  readonly ms: number;
}

/**
 * A temporary folder and a private Postgres for one built checkout, with all that runs in them. Only child processes
 * touch its mounts.
 */
export class Lab {
  readonly dir = realpathSync(mkdtempSync(join(tmpdir(), 'entityfs-bench-')));
  readonly checkout: string;
  readonly runs: number;
  readonly longRuns: number;
  readonly entities: number;
  readonly databaseHome: string;
  readonly env: NodeJS.ProcessEnv;
  url = '';
  /** The kind of file system that `dir` lies on. */
  disk = '';
  /** Awaited before each contestant's turn. In a comparison, the other commit's lab works meanwhile. */
  beforeTurn = async (): Promise<void> => {};
  /** The process that serves each mount of entityfs. */
  readonly #servers = new Map<string, number>();
  readonly #endings: (() => unknown)[] = [];
  readonly #made = new Map<string, unknown>();
  #names = 0;
  #client!: pg.Client;

  constructor(checkout: string, { keep, runs, longRuns, entities }: Options) {
    this.checkout = checkout;
    this.runs = runs;
    this.longRuns = longRuns;
    this.entities = entities;
    this.databaseHome = keep === undefined ? join(this.dir, 'postgres') : resolve(keep);
    // Nothing else of the user's environment, which could name another database or configure a tool.
    this.env = { PATH: process.env.PATH, LC_ALL: 'C', ENTITYFS_HOME: join(this.dir, 'home'), ENTITYFS_AUTHOR: 'bench' };
  }

  async open(): Promise<void> {
    this.url = this.env.ENTITYFS_DB = (await this.#database('url')).output.trim();
    this.disk = (await run('findmnt', ['-fno', 'FSTYPE', '-T', this.dir])).output.trim();
    this.#client = new pg.Client({ connectionString: this.url }).on('error', () => {});
    await bounded(this.#client.connect(), 'connecting to Postgres');
  }

  async sql<Row extends pg.QueryResultRow>(text: string, timeoutMs = 5 * MINUTE): Promise<Row[]> {
    return (await bounded(this.#client.query<Row>(text), text, timeoutMs)).rows;
  }

  /** What all scenarios of the run share is made by the first that asks for it. */
  once<Made>(key: string, make: () => Made): Made {
    if (!this.#made.has(key)) this.#made.set(key, make());
    return this.#made.get(key) as Made;
  }

  /** A number that no path and no repository of the lab has yet. */
  nextNumber(): number {
    return ++this.#names;
  }

  /** A path that is not in use. */
  path(name: string): string {
    return join(this.dir, `${this.nextNumber()}-${name}`);
  }

  folder(name: string): string {
    const path = this.path(name);
    mkdirSync(path);
    return path;
  }

  file(name: string, text: string): string {
    const path = this.path(name);
    writeFileSync(path, text);
    return path;
  }

  entityfs(args: readonly string[], options?: RunOptions): Promise<Ran> {
    return run(process.execPath, [join(this.checkout, 'bin/entityfs.js'), ...args], { env: this.env, ...options });
  }

  async mount(repository: string, flags: readonly string[] = []): Promise<Drive> {
    const dir = this.path('drive');
    const driver = flags.includes('--driver') ? [] : ['--driver', 'native'];
    const { ms } = await this.entityfs(['mount', dir, '--repo', repository, ...driver, ...flags], { whole: true });
    const { pid } = await this.status(dir);
    this.#servers.set(dir, pid);
    return { dir, pid, ms };
  }

  async status(dir: string): Promise<{ pid: number; counters: { renders: number } }> {
    return JSON.parse((await this.entityfs(['status', dir, '--json'], { whole: true })).output);
  }

  async bindfs(source: string, options: readonly string[] = []): Promise<Folder> {
    const dir = this.folder('bindfs');
    await run('bindfs', ['--no-allow-other', ...options, source, dir], { whole: true });
    return { dir };
  }

  async unmount({ dir }: Folder): Promise<void> {
    if (this.#servers.has(dir)) await this.entityfs(['unmount', dir], { whole: true });
    else await run('fusermount3', ['-u', dir], { whole: true });
    this.#servers.delete(dir);
  }

  /** Does some work on a mount that is being made, and unmounts it. */
  async on<Mount extends Folder, Result>(
    mounting: Promise<Mount>,
    work: (mount: Mount) => Promise<Result>,
  ): Promise<Result> {
    const mount = await mounting;
    const result = await work(mount);
    await this.unmount(mount);
    return result;
  }

  /** Called when the scenario ends, however it does. */
  atEnd(ending: () => unknown): void {
    this.#endings.push(ending);
  }

  /** Ends all that a scenario left running, hung mounts included. */
  async clear(): Promise<void> {
    for (const ending of this.#endings.splice(0)) await ending();
    for (const dir of this.#mountPoints()) {
      try {
        if (this.#servers.has(dir)) process.kill(this.#servers.get(dir)!, 'SIGKILL');
      } catch {
        // It has ended by itself.
      }
      await run('fusermount3', ['-uz', dir], { whole: true });
    }
    this.#servers.clear();
  }

  async close(): Promise<void> {
    try {
      await this.clear();
    } finally {
      await this.#database('stop');
    }
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }

  #database(action: 'url' | 'stop'): Promise<Ran> {
    const { PATH, ENTITYFS_POSTGRES_BIN } = process.env;
    const env = { PATH, ENTITYFS_POSTGRES_BIN, ENTITYFS_HOME: this.databaseHome };
    return this.entityfs(['db', action], { env, whole: true });
  }

  #mountPoints(): string[] {
    return readFileSync('/proc/self/mounts', 'utf8')
      .split('\n')
      .map((line) =>
        (line.split(' ')[1] ?? '').replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8))),
      )
      .filter((dir) => dir.startsWith(`${this.dir}/`));
  }
}
