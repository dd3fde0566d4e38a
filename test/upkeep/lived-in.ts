/** A repository that has something in every table. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open } from '../../src/index.ts';
import { proseOf } from '../store/records.ts';
import type { Sandbox } from '../support/mount.ts';

export const LONG = proseOf(4000);

export function libraryOf(box: Sandbox, more = {}) {
  return open({ db: box.db!, repo: box.repo, author: 'tester', ...more });
}

/** `word` stands in each kind of place. */
export async function liveIn(box: Sandbox, word = 'ordinary'): Promise<void> {
  await box.init('team');
  const notes = join(box.dir, 'notes');
  mkdirSync(notes);
  writeFileSync(join(notes, 'long.md'), `---\ntags: [a,   b] # ${word}\n---\n${LONG}${word}\n${LONG}[[short]]\n`);
  writeFileSync(
    join(notes, 'short.md'),
    `---\nlogin:   "${word}"\nnested: {pass: '${word}'}\n---\nIt is ${word}, see [[long]].\n`,
  );
  writeFileSync(join(notes, 'settings.txt'), `token=${word}\n`);
  writeFileSync(join(notes, 'large.txt'), `${'a'.repeat(1024 * 1024 - 3)}${word}\n`);
  await box.ok(['import', 'notes', '--into', 'notes', '--share']);
  const edit = async (library, path: string, line: string) => {
    const { text, base } = await library.read(path);
    await library.save(path, `${text}${line}\n`, { base, message: `add ${line}` });
  };
  const library = await libraryOf(box);
  await library.create({ type: 'Milestone', key: 'launch', title: 'Launch' });
  await library.create({ type: 'Task', key: 'mop', title: 'Mop', partOf: 'launch', description: `With ${word}.` });
  await edit(library, 'notes/long.md', `${word} again`);
  await library.create({ type: 'Task', key: 'undone', title: `Undone ${word}` });
  await library.undo();
  await library.close();
  const draft = await libraryOf(box, { draft: 'proposal' });
  await edit(draft, 'notes/short.md', `Drafted ${word}`);
  await edit(draft, 'notes/long.md', 'drafted');
  await draft.create({ type: 'Task', key: 'task-7', title: `Proposed ${word}` });
  await draft.close();
}
