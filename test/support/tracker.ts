import { beforeAll } from 'vitest';
import type { DriverName } from '../../src/drivers/driver.ts';
import { type Mounted, type Sandbox, sandbox, suiteSandbox } from './mount.ts';

/** A tracker with every kind of item: files, value folders, entity folders, lists and embedded entities. */
export const TRACKER = `
configs:
  - {type: Field, key: hours, dataType: integer}
  - {type: Type, key: Project, fields: [title, description, {contains: {only: [Task]}}]}
  - type: Type
    key: Task
    fields:
      - title: {required: true}
      - status: {default: pending, only: [pending, active, complete]}
      - priority
      - hours
      - tags
      - description
      - partOf
      - requires
  - {type: View, key: task, preamble: [key, status, priority, hours, tags, partOf, requires], viewContent: "# {title}\\n\\n{description}"}
  - {type: View, key: row, viewFormat: line, viewContent: "- {title} ({status})"}
  - {type: View, key: project, preamble: [key], viewContent: "# {title}\\n\\n{description}\\n\\n## Tasks\\n\\n{contains|view:row}"}
  - {type: Navigation, key: tasks, path: "tasks/{title}", where: {type: Task}, view: task}
  - {type: Navigation, key: board, path: "board/{status}/{title}", where: {type: Task}, view: task}
  - {type: Navigation, key: by-tag, path: "by-tag/{tags}/{title}", where: {type: Task}, view: task}
  - {type: Navigation, key: data, path: "data/{key}", where: {type: Task}, includes: {title: true, hours: true, tags: true}}
  - {type: Navigation, key: open, path: open, query: {filters: {type: Task, status: active}, includes: {key: true, title: true}}}
  - type: Navigation
    key: projects
    path: "projects/{title}/"
    where: {type: Project}
    children:
      - {path: index, view: project}
      - {path: "{title}", where: {type: Task, partOf: "{parent.uid}"}, view: task}
records:
  - {type: Project, key: home, title: Home}
`;

let tasks = 0;

export class Tracker {
  readonly box: Sandbox;
  readonly drive: Mounted;

  constructor(box: Sandbox, drive: Mounted) {
    this.box = box;
    this.drive = drive;
  }

  /** A task of its own for one test. Its title is its key, and its description is `old`. */
  async task(fields = {}) {
    const key = `t${++tasks}`;
    await this.box.importYaml(
      JSON.stringify({ records: [{ type: 'Task', key, title: key, description: 'old', ...fields }] }),
    );
    return { key, path: `tasks/${fields['title'] ?? key}.md`, uid: (await this.entity(key)).uid };
  }

  /** Changes an entity by another route than this mount. */
  set(key: string, fields: object) {
    return this.box.importYaml(JSON.stringify({ records: [{ $ref: key, ...fields }] }));
  }

  async entity(key: string) {
    return (await this.box.query(JSON.stringify({ key })))[0];
  }

  async version() {
    await this.drive.settle();
    return (await this.drive.status()).version;
  }
}

export async function tracker(driver: DriverName = 'native', box = sandbox()): Promise<Tracker> {
  await box.importYaml(TRACKER);
  return new Tracker(box, await box.mount({ driver }));
}

/** One mount for all tests of a `describe`. */
export function suiteTracker(driver: DriverName): () => Tracker {
  const box = suiteSandbox();
  let made: Tracker;
  beforeAll(async () => void (made = await tracker(driver, box())));
  return () => made;
}
