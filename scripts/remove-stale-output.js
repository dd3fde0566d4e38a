// tsc leaves in dist/ what it compiled from a file that has since been moved or removed.
import { existsSync, readdirSync, rmdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';

const OUTPUT = /\.(js|d\.ts)(\.map)?$/;

function removeStale(output, sources) {
  for (const entry of readdirSync(output, { withFileTypes: true })) {
    const [path, source] = [join(output, entry.name), join(sources, entry.name)];
    if (entry.isDirectory()) {
      removeStale(path, source);
      if (readdirSync(path).length === 0) rmdirSync(path);
    } else if (OUTPUT.test(entry.name) && !existsSync(source.replace(OUTPUT, '.ts'))) rmSync(path);
  }
}

export function removeStaleOutput() {
  if (existsSync('dist')) removeStale('dist', 'src');
}
