/** One repository on two mounts, and what it held after the last step. */
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import type { DriverName } from '../../src/drivers/driver.ts';
import { all, opened } from '../library/support.ts';
import { type Mounted, type Sandbox, sandbox } from '../support/mount.ts';
import { type Teammate, teammateOf } from '../team/teammate.ts';
import { differing, type Facts, factsOf, FIELDS, withoutRepeats } from './facts.ts';
import { type Fault, faultsOfBystander, faultsOfCensus } from './oracle.ts';
import { startEditor } from './programs.ts';
import { type Place, SCHEMA, withTypedLines } from './schema.ts';

export interface Task {
  readonly key: string;
  facts: Facts;
  /** The states before the present one, oldest first. */
  readonly past: Facts[];
  /** Who last changed each fact. */
  readonly authors: Map<string, string>;
}

const TASKS = 3;

export class World {
  readonly driver: DriverName;
  readonly tasks: Task[] = [];
  readonly #box: Sandbox = sandbox();
  /** Reads only what lies beside a file, since opening the file itself could change the base of a later save. */
  readonly #observer = startEditor();
  readonly #mounts: Mounted[] = [];
  readonly #behind = new Set<number>();
  library: Awaited<ReturnType<typeof opened>>;
  teammate: Teammate;
  /** The library has no mount. */
  /** Which mount, each time. */
  readonly remounts: number[] = [];
  showsKey = true;
  folder = 'first';
  #made: string[] = [];
  #words = 0;

  constructor(driver: DriverName) {
    this.driver = driver;
  }

  /** With `draft`, all that follows the making of the tasks happens in a draft of that name. */
  async open(draft?: string): Promise<void> {
    await this.#box.importYaml(SCHEMA);
    this.library = await opened(this.#box);
    for (let at = 0; at < TASKS; at++) await this.#addTask(`task${at}`);
    this.#box.env.ENTITYFS_DRAFT = draft;
    this.library = await opened(this.#box, { draft });
    this.teammate = await teammateOf(this.#box);
    onTestFinished(() => this.teammate.close());
    const entities = await this.#entities();
    this.#made = entities.map(({ uid }) => uid);
    for (const task of this.tasks) task.facts = await this.#factsOf(task, entities);
    for (const author of ['ann', 'bob']) this.#mounts.push(await this.#box.mount({ driver: this.driver, author }));
  }

  async #addTask(key: string): Promise<void> {
    const fields = Object.fromEntries(FIELDS.map((name) => [name, this.word()]));
    const description = [0, 1, 2, 3].map((at) => `line${at} ${this.word()}`).join('\n');
    await this.library.create({ type: 'Task', key, partOf: 'project', description, ...fields });
    const { text, base } = await this.library.read(`keys/${key}.md`);
    const typed = withTypedLines(text, () => this.word());
    await this.library.save(`keys/${key}.md`, typed, { base });
    this.tasks.push({ key, facts: {}, past: [], authors: new Map() });
  }

  /** Leaves a task alone from now on, and expects in its place the one that was just made with these facts. */
  async replace(old: Task, facts: Facts): Promise<Task> {
    const entities = await this.#entities();
    const made = entities.find(({ title }) => title === facts.title);
    if (made === undefined) throw new Error(`no task has the title ${facts.title}`);
    this.#made.push(made.uid);
    const task = { key: made.key, facts, past: [], authors: new Map() };
    this.tasks[this.tasks.indexOf(old)] = task;
    return task;
  }

  /** One that nobody has typed yet. */
  word(): string {
    return `w${++this.#words}`;
  }

  /** The title is that of the name, which may be an old one. */
  pathOf({ key, facts }: Task, place: Place, title = facts.title): string {
    if (place === 'keys') return `keys/${key}.md`;
    return place === 'tasks' ? `tasks/${title}.md` : `projects/${this.folder}/${title}.md`;
  }

  onMount(mount: number, path: string): string {
    return join(this.#mounts[mount].dir, path);
  }

  /** A reader waits for this, so that a seed gives the same steps again. A writer does not. */
  async catchUp(mount: number): Promise<void> {
    if (this.#behind.delete(mount)) await this.#mounts[mount].settle();
  }

  /** Commits what the mounts hold back, such as a copy that would become a twin. */
  async settle(): Promise<void> {
    for (const mount of this.#mounts) await mount.settle();
    this.#behind.clear();
  }

  /** The present must then have all that the draft had. */
  async commitDraft(): Promise<Fault[]> {
    await this.#box.ok(['draft', 'commit']);
    this.library = await opened(this.#box);
    return this.observe();
  }

  check(): Promise<string | null> {
    return this.#box.faults();
  }

  async remount(mount: number): Promise<void> {
    const old = this.#mounts[mount];
    this.remounts.push(mount);
    await old.unmount();
    this.#mounts[mount] = await this.#box.mount({ driver: this.driver, dir: old.dir, author: ['ann', 'bob'][mount] });
  }

  /** The rejected text that lies beside a file, and the reason. */
  async beside(path: string): Promise<{ rejected?: string; reason?: string }> {
    const { text } = await this.#observer.call('read', `${path}.rejected`);
    if (text === undefined) return {};
    return { rejected: text, reason: (await this.#observer.call('read', `${path}.error`)).text || undefined };
  }

  /** So that a sequence can go on, removes any twin, and any line that has come twice. */
  async mend(task: Task): Promise<Fault[]> {
    await this.settle();
    for (const { uid } of await this.#entities()) if (!this.#made.includes(uid)) await this.library.delete(uid);
    const path = this.pathOf(task, 'keys');
    const { text, base } = await this.library.read(path);
    await this.library.save(path, withoutRepeats(text), { base });
    return this.observe(task);
  }

  /** Counts the entities, and reads the task that `author` has just written to. Without one, no task may differ. */
  async observe(written?: Task, author = ''): Promise<Fault[]> {
    const entities = await this.#entities();
    const found = entities.map(({ uid }) => uid);
    const faults = faultsOfCensus(this.#made, found);
    const strays = JSON.stringify(entities.filter(({ uid }) => !this.#made.includes(uid)));
    if (faults.length > 0) return faults.map((fault) => ({ ...fault, what: `${fault.what}; new are ${strays}` }));
    for (const task of written ? [written] : this.tasks) {
      const now = await this.#factsOf(task, entities);
      const changed = differing(task.facts, now);
      if (task !== written) faults.push(...faultsOfBystander(task.key, task.facts, now));
      for (const name of changed) task.authors.set(name, author);
      if (changed.length > 0) task.past.push(task.facts);
      task.facts = now;
    }
    this.#behind.add(0).add(1);
    return faults;
  }

  #entities() {
    return all(this.library.query({ where: { type: ['Task', 'Project'] } }));
  }

  /** Fields and the body come from the entity, since a view may hide them. The rest is only in its text. */
  async #factsOf({ key }: Task, entities: Record<string, string>[]): Promise<Facts> {
    const entity = entities.find((one) => one.key === key);
    if (entity === undefined) throw new Error(`${key} has lost its key`);
    const held = { ...factsOf(entity.description ?? ''), ...Object.fromEntries(FIELDS.map((at) => [at, entity[at]])) };
    const shown = factsOf((await this.library.read(`keys/${key}.md`)).text);
    const facts = { ...shown, ...held };
    // Where the file and the entity disagree, the fact has both words, which the oracle takes for nobody's.
    for (const name of differing({ room: held.room, ...shown }, facts))
      facts[name] = `${shown[name]} and ${held[name]}`;
    return facts;
  }
}
