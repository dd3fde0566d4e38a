import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { compared, counted, type Figure, interleave } from '../figures.ts';
import { spread, startCaller } from '../lab/caller.ts';
import type { Lab } from '../lab/lab.ts';
import { MINUTE } from '../lab/programs.ts';
import { emptyRepository, settle, writeLines } from '../lab/repositories.ts';

const SMALL = 1000;
const PER_TURN = 40;
/** Each note links to the notes that are so far ahead, and so has as many backlinks, in a repository of any size. */
const STEPS = [1, 37, 411];

const CONFIGS = [
  { type: 'Type', key: 'Note', fields: ['title', 'description'] },
  { type: 'View', key: 'note-line', viewFormat: 'line', viewContent: '- {title}' },
  {
    type: 'View',
    key: 'note',
    viewContent: '# {title}\n\n{description}\n\n## Backlinks\n\n{backlinks|view:note-line}',
  },
  { type: 'Navigation', key: 'notes', path: 'notes/{title}', where: { type: 'Note' }, view: 'note' },
];

function* notesOf(size: number) {
  for (let n = 0; n < size; n++) {
    const [exact, lower, relative] = STEPS.map((step) => (n + step) % size);
    const description = `See [[Note ${exact}]], [[note ${lower}|this]] and [that](Note%20${relative}.md).`;
    yield { type: 'Note', title: `Note ${n}`, description };
  }
}

async function linkedNotes(lab: Lab, size: number): Promise<string> {
  if (size >= 100_000) console.error(`  importing ${counted(size)} notes`);
  const repository = await emptyRepository(lab);
  await lab.entityfs(['import', lab.file('notes.json', JSON.stringify({ configs: CONFIGS })), '--repo', repository]);
  const records = await writeLines(lab, 'notes.jsonl', notesOf(size));
  await lab.entityfs(['import', records, '--repo', repository], { timeoutMs: 60 * MINUTE });
  rmSync(records);
  await settle(lab, repository);
  return repository;
}

export async function backlinks(lab: Lab): Promise<Figure[]> {
  const call = await startCaller(lab);
  const contestant = (name: string, repository: string, size: number) => (turn: number) =>
    lab.on(lab.mount(repository), async ({ dir }) => {
      const files = spread(PER_TURN, turn, size).map((n) => {
        const linking = STEPS.map((step) => (n - step + size) % size).sort((a, b) => a - b);
        return { path: join(dir, `notes/Note ${n}.md`), expected: linking.map((one) => `- Note ${one}\n`).join('') };
      });
      return { [name]: await call('read', files) };
    });
  const ms = await interleave(lab, lab.runs, [
    contestant('large', await linkedNotes(lab, lab.entities), lab.entities),
    contestant('small', await linkedNotes(lab, SMALL), SMALL),
  ]);
  return [
    compared(`a cold \`cat\` with backlinks, at ${counted(lab.entities)}`, ms('large'), 'at 1,000', ms('small'), 2),
  ];
}
