// Each times one program on `tasks/` in a folder, and checks its output.
import { join } from 'node:path';
import { NEEDLE } from './corpus.ts';
import type { Folder, Lab } from './lab.ts';
import { MINUTE, timeLines } from './programs.ts';

export type Tool = (lab: Lab, folder: Folder, size: number) => Promise<number>;

const tool =
  (program: string, args: (dir: string) => string[], lines: (size: number) => number): Tool =>
  (lab, { dir }, size) =>
    timeLines(lines(size), program, args(join(dir, 'tasks')), { env: lab.env, timeoutMs: MINUTE + size * 2 });

export const grep = tool(
  'grep',
  (dir) => ['-r', NEEDLE.word, dir],
  (size) => size / NEEDLE.every,
);
export const rg = tool(
  'rg',
  (dir) => [NEEDLE.word, dir],
  (size) => size / NEEDLE.every,
);
export const find = tool(
  'find',
  (dir) => [dir, '-name', '*.md'],
  (size) => size,
);
export const ls = tool(
  'ls',
  (dir) => [dir],
  (size) => size,
);
export const lsLong = tool(
  'ls',
  (dir) => ['-l', dir],
  (size) => size + 1,
);
