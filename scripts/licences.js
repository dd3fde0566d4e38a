import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const PACKAGE_FOLDER = /^.*\/node_modules\/(@[^/]+\/)?[^/]+/;

function licenceIn(folder) {
  const read = (name) => readFileSync(join(folder, name), 'utf8').trim();
  const names = readdirSync(folder).sort();
  const files = names.filter((name) => /^(licen[cs]e|copying|notice)/i.test(name));
  if (files.length > 0) return files.map(read).join('\n\n');
  const readme = names.find((name) => /^readme/i.test(name));
  const section = readme && /^#+ licen[cs]e\b[^]*/im.exec(read(readme));
  if (!section) throw new Error(`${folder} is bundled, and has no licence text`);
  return section[0];
}

/** The notices of all packages that these files belong to, which must go with every copy of their code. */
export function licencesOf(files) {
  const folders = new Set(files.flatMap((file) => PACKAGE_FOLDER.exec(file)?.[0] ?? []));
  const notices = [...folders].map((folder) => {
    const { name, version } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    return `==== ${name} ${version} ====\n\n${licenceIn(folder)}\n`;
  });
  return notices.sort().join('\n');
}
