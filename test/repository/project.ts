import { all, opened } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';

export const STEPS = 'milestones/first-steps.md';

/** The library on the `project` template, with more on top. */
export async function project(more?: string) {
  const box = sandbox();
  await box.init();
  if (more !== undefined) await box.importYaml(more);
  const repo = await opened(box);
  const textOf = async (path: string) => (await repo.read(path)).text;
  return {
    box,
    repo,
    textOf,
    edit: async (path: string, change: (text: string) => string) => repo.save(path, change(await textOf(path))),
    titled: (title: string) => all(repo.query({ where: { title } })),
  };
}
