import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { BIN, type Sandbox, sandbox } from '../support/mount.ts';
import { freshRepositoryName, testDatabaseUrl } from '../support/postgres.ts';
import { isShownBy, type Step, stepsOf } from './steps.ts';

const CHECKOUT = join(BIN, '../..');
const EXAMPLE_URL = /postgres(?:ql)?:\/\/[^\s'"/]*example\.com[^\s'"]*/g;
const timeout = 240_000;

const read = (path: string) => readFileSync(join(CHECKOUT, path), 'utf8');
const docs = readdirSync(join(CHECKOUT, 'docs')).filter((name) => name.endsWith('.md'));
const pages = ['README.md', 'CONTRIBUTING.md', ...docs.map((name) => `docs/${name}`)];

async function emptyDatabase(): Promise<string> {
  const name = freshRepositoryName();
  const client = new pg.Client(testDatabaseUrl());
  await client.connect();
  await client.query(`create database ${name}`).finally(() => client.end());
  return testDatabaseUrl().replace('/postgres?', `/${name}?`);
}

/** A private database takes seconds to make, so only the pages that speak of it get one. */
async function machineFor(steps: readonly Step[]): Promise<Sandbox> {
  const isPrivate = steps.some(({ command }) => /entityfs(\.js)? (db|doctor)|make run/.test(command));
  const box = sandbox({ db: isPrivate ? null : await emptyDatabase(), repo: 'main' });
  for (const name of ['me', 'bin']) mkdirSync(join(box.dir, name));
  symlinkSync(BIN, join(box.dir, 'bin/entityfs'));
  Object.assign(box.env, {
    HOME: join(box.dir, 'me'),
    PATH: `${box.dir}/bin:${box.env.PATH}`,
    ENTITYFS_REPO: undefined,
    MAKEFLAGS: undefined,
    MAKELEVEL: undefined,
  });
  return box;
}

function scriptOf(step: Step, file: string): string {
  const start = `echo 'the example at line ${step.line}' >&2`;
  if (step.kind === 'script') return `${start}\n${step.command}`;
  if (step.kind === 'transcript') return `${start}\n{ ${step.command}\n} >${file} 2>&1 || true`;
  writeFileSync(file, step.input);
  return `${start}\n{ ${step.command}\n} <${file}`;
}

async function runExamples(steps: readonly Step[], start: 'checkout' | 'drive'): Promise<void> {
  const box = await machineFor(steps);
  const fileOf = (at: number) => join(box.dir, `step${at}`);
  let script = steps.map((step, at) => scriptOf(step, fileOf(at))).join('\n');
  if (script.match(EXAMPLE_URL)) {
    // In the environment, since the URL has characters that mean something to the shell.
    const url = new URL((await emptyDatabase()).replace('///', '//socket/'));
    const { host, port, user } = Object.fromEntries(url.searchParams);
    Object.assign(box.env, { PGHOST: host, PGPORT: port, PGUSER: user });
    script = script.replace(EXAMPLE_URL, `postgresql://${url.pathname}`);
  }
  expect(script, 'an example that is run may reach no other machine').not.toMatch(/(postgres(ql)?|ssh):\/\/[^/]/);

  if (start === 'drive') {
    await box.init();
    await box.mount({ dir: join(box.dir, 'me/entityfs') });
  }
  // The test run has built everything, and other tests are running from that build.
  const shell = 'unset -f entityfs; set +o pipefail; make() { command make --old-file=build "$@"; }';
  const cwd = start === 'drive' ? join(box.dir, 'me/entityfs') : CHECKOUT;
  const { code, stderr } = await box.sh(`${shell}\n${script}`, { cwd, timeout });
  expect(code, stderr.slice(stderr.lastIndexOf('the example at line'))).toBe(0);

  for (const [at, step] of steps.entries()) {
    if (step.kind !== 'transcript') continue;
    const printed = readFileSync(fileOf(at), 'utf8');
    expect.soft(isShownBy(printed, step.output) ? step.output : printed, `$ ${step.command}`).toBe(step.output);
  }
}

describe('the examples', { timeout }, () => {
  it.each(pages.filter((page) => stepsOf(read(page)).length > 0))('of %s work', (page) =>
    runExamples(stepsOf(read(page)), page.startsWith('docs/') ? 'drive' : 'checkout'),
  );

  it('in the tasks of the template work', () => {
    const { records } = parse(read('templates/project.yaml'));
    return runExamples(stepsOf(records.map(({ description }) => description).join('\n\n')), 'drive');
  });
});

describe('the links', () => {
  it.each(pages)('of %s lead to files of the checkout', (page) => {
    const prose = read(page).replace(/^```[^]*?^```|`[^`\n]*`/gm, '');
    const targets = [...prose.matchAll(/\]\((?![a-z]+:|#)([^)#]+)/g)].map(([, target]) => target);
    expect(targets.filter((target) => !existsSync(join(CHECKOUT, dirname(page), target)))).toEqual([]);
  });
});
