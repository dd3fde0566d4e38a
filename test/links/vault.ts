import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { opened } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';

/** These files, imported as the folder `v` with the type `Note`. */
export async function vault(files: Record<string, string>, { follow = false } = {}) {
  const box = sandbox();
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(box.dir, 'v', path)), { recursive: true });
    writeFileSync(join(box.dir, 'v', path), text);
  }
  await box.ok(['import', join(box.dir, 'v'), '--type', 'Note']);
  const repo = await opened(box);
  if (follow) await repo.set('Note', { links: 'follow' });
  return { box, repo, textOf: async (path: string) => (await repo.read(`v/${path}`)).text };
}

/** Pages that show both relations, and a folder of those that nothing links to. */
export const WIKI = `
configs:
  - {type: Type, key: Page, links: follow, fields: [title, description]}
  - {type: View, key: page-line, viewFormat: line, viewContent: "- {title}"}
  - type: View
    key: page
    preamble: [key, links]
    viewContent: "# {title}\\n\\n{description}\\n\\n## Backlinks\\n\\n{backlinks|view:page-line}"
  - {type: Navigation, key: pages, path: "pages/{title}", where: {type: Page}, view: page}
  - {type: Navigation, key: orphans, path: "orphans/{title}", where: {type: Page, backlinks: {op: empty}}, view: page}
records:
  - {type: Page, key: home, title: Home, description: "See [[ideas]], [[Later]] and [[Home]]."}
  - {type: Page, key: ideas, title: Ideas, description: "None yet."}
  - {type: Page, key: diary, title: Diary, description: "Had [some](Ideas.md), at [[home]]."}
`;
