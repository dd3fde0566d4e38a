import { readdirSync, readFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { describe, expect, it } from 'vitest';

const SOURCE = join(import.meta.dirname, '../../src');
/** As in docs/architecture.md. A layer imports only those after it. */
const LAYERS = 'index.ts fronts host drivers vfs editing transfer repository navigation store document model'.split(
  ' ',
);

const layerOf = (path) => path.split('/')[0];
const files = readdirSync(SOURCE, { recursive: true }).filter((path) => path.endsWith('.ts'));
const imports = files.flatMap((file) =>
  [...readFileSync(join(SOURCE, file), 'utf8').matchAll(/(?:from |import\()'([^' ]+)'[;)]/g)].map(([, name]) => ({
    file,
    name: name.startsWith('.') ? posix.join(posix.dirname(file), name) : name,
    isOwn: name.startsWith('.'),
  })),
);

describe('the source', () => {
  it('has the documented layers, and none imports one above it', () => {
    expect(new Set(files.map(layerOf))).toEqual(new Set(LAYERS));
    const own = imports.filter(({ isOwn }) => isOwn);
    expect(own.length).toBeGreaterThan(files.length);
    expect(own.filter(({ file, name }) => LAYERS.indexOf(layerOf(name)) < LAYERS.indexOf(layerOf(file)))).toEqual([]);
  });

  it('talks to Postgres in the store alone', () => {
    const users = imports.filter(({ name }) => /^pg\b/.test(name));
    expect(new Set(users.map(({ file }) => layerOf(file)))).toEqual(new Set(['store']));
  });

  it('keeps files, sockets and processes out of the core and what it is made of', () => {
    const users = imports.filter(({ name }) => /^node:(fs|net|child_process|os)\b/.test(name));
    const layers = new Set(users.map(({ file }) => layerOf(file)));
    expect(layers).toContain('host');
    for (const layer of ['repository', 'navigation', 'document', 'model']) expect(layers).not.toContain(layer);
  });
});
