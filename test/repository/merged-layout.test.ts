import { expect, it } from 'vitest';
import { opened } from '../library/support.ts';
import { sandbox } from '../support/mount.ts';

it('keeps a teammate’s comment where their text lacks a heading of the view', async () => {
  const box = sandbox();
  await box.importYaml(String.raw`configs:
    - {type: Type, key: Task, fields: [title, description, status]}
    - {type: View, key: task, preamble: [key, status], viewContent: "# {title}\n\n## Notes\n\n{description}"}
    - {type: Navigation, key: tasks, path: "{key}", where: {type: Task}, view: task}`);
  const repo = await opened(box);
  const short = await repo.save('mop.md', '---\nkey: mop\nstatus: pending\n---\n\n# Mop\n\nOne.\n');
  const whole = await repo.save('mop.md', short.text.replace('One', '## Notes\n\nOne'), { base: short.base });
  await repo.undo();
  const theirs = await repo.read('mop.md');
  await repo.save('mop.md', theirs.text.replace('key:', '# theirs\nkey:'), { base: theirs.base });
  await repo.save('mop.md', whole.text.replace('One', 'Two'), { base: whole.base });
  expect((await repo.read('mop.md')).text).toMatch(/# theirs\n[^]*Two\.\n$/);
});
