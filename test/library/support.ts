import { onTestFinished } from 'vitest';
import { open } from '../../src/index.ts';
import { sandbox } from '../support/mount.ts';
import { TRACKER } from '../support/tracker.ts';

export const CHORES = `
records:
  - {type: Task, key: mop, title: Mop, hours: 2, description: "one\\n\\ntwo\\n\\nthree"}
  - {type: Task, key: cook, title: Cook, hours: 1, status: active, partOf: home}
`;

/** The library on a sandbox's repository, closed when the test ends. */
export async function opened(box, options = {}) {
  const repo = await open({ db: box.db, repo: box.repo, author: 'ann', ...options });
  onTestFinished(() => repo.close());
  return repo;
}

/** A tracker with two tasks, at version 2. */
export async function chores() {
  const box = sandbox();
  await box.importYaml(TRACKER);
  await box.importYaml(CHORES);
  return { box, repo: await opened(box) };
}

export async function all(items) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}

export const refused = (code, more = {}) => ({ name: 'Refusal', code, ...more });
