import { mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import pg from 'pg';
import { startPrivateDatabase, stopPrivateDatabase } from '../dist/host/database/private-database.js';
import { bounded, MINUTE, run } from './programs.js';

const BIN = fileURLToPath(new URL('../bin/entityfs.js', import.meta.url));

/** A temporary folder and a private Postgres, with all that runs in them. Only child processes touch its mounts. */
export class Lab {
  dir = realpathSync(mkdtempSync(join(tmpdir(), 'entityfs-bench-')));
  /** The process that serves each mount of entityfs. */
  #servers = new Map();
  #endings = [];
  #names = 0;
  #client;

  /** With `keep`, the database lies in that folder and outlasts the run. */
  constructor({ keep, runs, entities }) {
    this.runs = runs;
    this.entities = entities;
    this.databaseHome = keep === undefined ? join(this.dir, 'postgres') : resolve(keep);
    // Nothing else of the user's environment, which could name another database or configure a tool.
    this.env = { PATH: process.env.PATH, LC_ALL: 'C', ENTITYFS_HOME: join(this.dir, 'home'), ENTITYFS_AUTHOR: 'bench' };
  }

  async open() {
    this.url = this.env.ENTITYFS_DB = await startPrivateDatabase(this.databaseHome);
    this.disk = (await run('findmnt', ['-fno', 'FSTYPE', '-T', this.dir])).output.trim();
    this.#client = new pg.Client({ connectionString: this.url }).on('error', () => {});
    await bounded(this.#client.connect(), 'connecting to Postgres');
  }

  async sql(text, timeoutMs = 5 * MINUTE) {
    return (await bounded(this.#client.query(text), text, timeoutMs)).rows;
  }

  /** A path that is not in use. */
  path(name) {
    return join(this.dir, `${++this.#names}-${name}`);
  }

  folder(name) {
    const path = this.path(name);
    mkdirSync(path);
    return path;
  }

  file(name, text) {
    const path = this.path(name);
    writeFileSync(path, text);
    return path;
  }

  entityfs(args, options) {
    return run(process.execPath, [BIN, ...args], { env: this.env, ...options });
  }

  /** Gives its folder, its process, and the time that the command took. */
  async mount(repository, flags = []) {
    const dir = this.path('drive');
    const driver = flags.includes('--driver') ? [] : ['--driver', 'native'];
    const { ms } = await this.entityfs(['mount', dir, '--repo', repository, ...driver, ...flags], { whole: true });
    const { pid } = await this.status(dir);
    this.#servers.set(dir, pid);
    return { dir, pid, ms };
  }

  async status(dir) {
    return [JSON.parse((await this.entityfs(['status', dir, '--json'], { whole: true })).output)].flat()[0];
  }

  async bindfs(source, options = []) {
    const dir = this.folder('bindfs');
    await run('bindfs', ['--no-allow-other', ...options, source, dir], { whole: true });
    return { dir };
  }

  async unmount({ dir }) {
    if (this.#servers.has(dir)) await this.entityfs(['unmount', dir], { whole: true });
    else await run('fusermount3', ['-u', dir], { whole: true });
    this.#servers.delete(dir);
  }

  /** Does some work on a mount that is being made, and unmounts it. */
  async on(mounting, work) {
    const mount = await mounting;
    const result = await work(mount);
    await this.unmount(mount);
    return result;
  }

  /** Called when the scenario ends, however it does. */
  atEnd(ending) {
    this.#endings.push(ending);
  }

  /** Ends all that a scenario left running, hung mounts included. */
  async clear() {
    for (const ending of this.#endings.splice(0)) await ending();
    for (const dir of this.#mountPoints()) {
      try {
        if (this.#servers.has(dir)) process.kill(this.#servers.get(dir), 'SIGKILL');
      } catch {
        // It has ended by itself.
      }
      await run('fusermount3', ['-uz', dir], { whole: true });
    }
    this.#servers.clear();
  }

  async close() {
    try {
      await this.clear();
    } finally {
      await stopPrivateDatabase(this.databaseHome);
    }
    rmSync(this.dir, { recursive: true, force: true, maxRetries: 5 });
  }

  #mountPoints() {
    return readFileSync('/proc/self/mounts', 'utf8')
      .split('\n')
      .map((line) =>
        (line.split(' ')[1] ?? '').replace(/\\(\d{3})/g, (_, octal) => String.fromCharCode(parseInt(octal, 8))),
      )
      .filter((dir) => dir.startsWith(`${this.dir}/`));
  }
}
