import { compared, type Contestant, counted, type Figure, interleave } from '../figures.ts';
import { taskOf } from '../lab/corpus.ts';
import type { Lab } from '../lab/lab.ts';
import { verify } from '../lab/programs.ts';
import { largeRepository, newRepository, settle, writeLines } from '../lab/repositories.ts';
import { grep } from '../lab/tools.ts';

const FILES = 10_000;
const CHANGES = 1000;

export async function draftGrep(lab: Lab): Promise<Figure[]> {
  const repository = await newRepository(lab, FILES);
  const records = Array.from({ length: CHANGES }, (_, n) => taskOf((n * FILES) / CHANGES, FILES)).map(
    ({ key, description }) => ({ key, description: `Revised. ${description}` }),
  );
  await lab.entityfs([
    'import',
    await writeLines(lab, 'draft.jsonl', [{ records }]),
    '--repo',
    repository,
    '--draft',
    'd',
  ]);
  const { output } = await lab.entityfs(['draft', 'list', '--json', '--repo', repository]);
  verify('the entities in the draft', JSON.parse(output)[0].entities, CHANGES);
  await settle(lab, repository);
  const reader =
    (name: string, flags: readonly string[]): Contestant =>
    () =>
      lab.on(lab.mount(repository, flags), async (mount) => ({ [name]: await grep(lab, mount, FILES) }));
  const ms = await interleave(lab, lab.runs, [reader('draft', ['--draft', 'd']), reader('plain', [])]);
  return [compared('first `grep -r` in a draft of 1,000 changes', ms('draft'), 'the plain mount', ms('plain'), 1.5)];
}

/** The command that begins the draft makes its first change too. */
export async function draftBegin(lab: Lab): Promise<Figure[]> {
  const beginner =
    (name: string, repository: string): Contestant =>
    async () => {
      const flags = ['--repo', repository, '--draft', 'begun'];
      const { ms } = await lab.entityfs(['set', taskOf(0, 1).key!, 'description=Revised', ...flags]);
      await lab.entityfs(['draft', 'discard', ...flags]);
      return { [name]: ms };
    };
  const ms = await interleave(lab, lab.runs, [
    beginner('large', await largeRepository(lab)),
    beginner('small', await newRepository(lab, 1000)),
  ]);
  return [
    compared(`beginning a draft with \`set\`, at ${counted(lab.entities)}`, ms('large'), 'at 1,000', ms('small'), 1.5),
  ];
}
