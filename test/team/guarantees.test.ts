import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';

const read = (path: string) => readFileSync(new URL(`../../${path}`, import.meta.url), 'utf8');

it('each guarantee in the manual names a test that exists', () => {
  const named = [...read('docs/guarantees.md').matchAll(/\[([^\]]+)\]\(\.\.\/(test\/[^)]+)\)/g)];
  expect(named.length).toBeGreaterThan(20);
  expect(named.filter(([, title, file]) => !read(file).includes(title)).map(([link]) => link)).toEqual([]);
});
