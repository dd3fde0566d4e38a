import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Client } from '@modelcontextprotocol/client';
import { StdioClientTransport } from '@modelcontextprotocol/client/stdio';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { BIN, suiteSandbox } from '../support/mount.ts';

const box = suiteSandbox();
const clients: Client[] = [];
let agent: Client;

async function connect(args: string[], options = {}) {
  const client = new Client({ name: 'test', version: '1' }, options);
  clients.push(client);
  const env = Object.fromEntries(Object.entries(box().env).filter(([, value]) => value !== undefined));
  await client.connect(
    new StdioClientTransport({ command: process.execPath, args: [BIN, 'mcp', ...args], env, cwd: box().dir }),
  );
  return client;
}

async function call(name: string, input = {}) {
  const { content, structuredContent, isError } = await agent.callTool({ name, arguments: input });
  expect(isError, content[0].text).toBeFalsy();
  expect(JSON.parse(content[0].text)).toEqual(structuredContent);
  expect(content[0].text.length).toBeLessThan(25_000);
  return structuredContent;
}

async function refusal(name: string, input: object) {
  const { content, isError } = await agent.callTool({ name, arguments: input });
  expect(isError).toBe(true);
  return content[0].text;
}

async function pages(name: string, input: object, between = async () => undefined) {
  const all = [await call(name, input)];
  while (all.at(-1).next !== undefined) {
    await between();
    all.push(await call(name, { ...input, cursor: all.at(-1).next }));
  }
  return all;
}

const change = (...steps) => call('change', { steps });
const LONG = 'A line of "text", with 🙂 in it.\n\n'.repeat(2000).trim();

beforeAll(async () => {
  await box().init();
  const jobs = Array.from({ length: 120 }, (_, at) => ({
    type: 'Task',
    title: `Job ${at}`,
    tags: ['job'],
    description: 'word '.repeat(150).trim(),
  }));
  await box().importYaml(JSON.stringify([...jobs, { type: 'Task', key: 'long', title: 'Long', description: LONG }]));
  agent = await connect(['--author', 'agent']);
});
afterAll(() => Promise.all(clients.map((client) => client.close())));

describe('the MCP server', () => {
  it('has six annotated tools, whose definitions stay under 3,000 tokens', async () => {
    const { tools } = await agent.listTools();
    expect(tools.map(({ name }) => name)).toEqual(['schema', 'query', 'search', 'read', 'log', 'change']);
    for (const { name, annotations } of tools) {
      const writes = name === 'change';
      expect(annotations).toEqual({
        readOnlyHint: !writes,
        destructiveHint: writes,
        idempotentHint: !writes,
        openWorldHint: false,
      });
    }
    // Tokenizers differ. JSON has about four characters to a token, so this leaves a margin.
    expect((JSON.stringify(tools).length + agent.getInstructions()!.length) / 2.5).toBeLessThan(3000);
  });

  it('offers no way to write with --read-only, to a client of the newest protocol too', async () => {
    const reader = await connect(['--read-only'], { versionNegotiation: { mode: { pin: '2026-07-28' } } });
    expect((await reader.listTools()).tools.map(({ name }) => name)).not.toContain('change');
    await expect(
      reader.callTool({ name: 'change', arguments: { steps: [{ op: 'delete', ref: 'add' }] } }),
    ).rejects.toThrow('change');
    expect((await reader.callTool({ name: 'read', arguments: { ref: 'add' } })).structuredContent.text).toContain(
      'key: add',
    );
  });

  it('pages every answer, at the version of its first page', async () => {
    const titles = Array.from({ length: 120 }, (_, at) => `Job ${at}`);
    const itemsOf = async (name, input) => (await pages(name, input)).flatMap(({ items }) => items);
    expect(await itemsOf('read', { path: '/tasks/', limit: 50 })).toHaveLength(127);
    expect(new Set((await itemsOf('search', { words: 'job word', limit: 100 })).map(({ uid }) => uid)).size).toBe(120);
    expect(await itemsOf('log', { limit: 1 })).toMatchObject([{ version: 2, hasMoreChanges: true }, { version: 1 }]);

    const deleteFirst = async () => void (await change({ op: 'delete', where: { tags: 'job' }, limit: 1 }));
    const found = await pages('query', { where: { tags: 'job' }, limit: 200 }, deleteFirst);
    expect(found.length).toBeGreaterThan(2);
    expect(found.flatMap(({ items }) => items.map(({ title }) => title))).toEqual(titles);
    expect(found[0].items[0].description).toMatch(/… \[cut from 749 characters\]$/);
    expect(await refusal('query', { where: { tags: 'tour' }, cursor: found[0].next })).toContain('not a cursor');
  });

  it('gives a long file in pages, its base only with the last, and merges a save against that', async () => {
    const read = await pages('read', { ref: 'long' });
    const text = read.map((page) => page.text).join('');
    expect(text).toContain(LONG);
    expect(read.map(({ base }) => base !== undefined)).toEqual([false, false, false, true]);
    await change({ op: 'set', ref: 'long', fields: { priority: 'p0' } });
    const save = { op: 'save', path: read[0].path, text: text.replace('# Long', '# Longer') };
    expect(await refusal('change', { steps: [save] })).toContain('save with the base');
    await change({ ...save, base: read.at(-1).base });
    expect(await box().query('{key: long}')).toMatchObject([{ title: 'Longer', priority: 'p0', description: LONG }]);
  });

  it('makes several steps one transaction, which a mount shows at once and one undo reverses', async () => {
    const drive = await box().mount();
    const steps = [
      { op: 'create', type: 'Milestone', fields: { key: 'launch', title: 'Launch' } },
      { op: 'save', path: 'tasks/Ship.md', text: '---\npartOf: launch\n---\n' },
      { op: 'set', where: { partOf: 'launch' }, limit: 1, add: { tags: ['big'] } },
      { op: 'move', from: 'board/pending/Ship.md', to: 'board/active/Ship.md' },
    ];
    expect(await call('change', { steps, dryRun: true })).toMatchObject({ committed: false, count: 2 });
    const { version } = await call('change', { steps, message: 'Plan' });
    expect(await drive.read('milestones/launch.md')).toContain('- Ship (active)');
    expect((await call('log', { ref: 'launch' })).items).toMatchObject([{ version, author: 'agent', message: 'Plan' }]);
    await change({ op: 'undo', version });
    expect(await drive.list('tasks')).not.toContain('Ship.md');
  });

  it('refuses by saying what would be accepted', async () => {
    const set = { op: 'set', ref: 'add', fields: { status: 'activ' } };
    const told = async (...steps) => JSON.parse(await refusal('change', { steps }));
    expect(await told(set)).toMatchObject({
      code: 'invalid',
      field: 'status',
      remedy: expect.stringContaining('pending, active'),
    });
    expect(await told({ op: 'delete', ref: 'add', if: { status: 'complete' } })).toMatchObject({ code: 'condition' });
    expect(await told({ op: 'delete' })).toMatchObject({ code: 'usage' });
    expect(await refusal('change', { steps: [set], dryrun: true })).toContain('Did you mean "dryRun"?');
    expect(await refusal('change', { steps: [{ op: 'update' }] })).toMatch(/create.*set.*delete/);
    expect(await refusal('schema', { type: 'Tsk' })).toContain('Task');
    expect((await call('schema', { type: 'Task' })).text).toContain('status: option (pending | active | complete)');
  });

  it('answers a call that came just before its input ended', async () => {
    const clientInfo = { name: 'pipe', version: '1' };
    const input = [
      { id: 1, method: 'initialize', params: { protocolVersion: '2025-06-18', capabilities: {}, clientInfo } },
      { id: 2, method: 'tools/call', params: { name: 'read', arguments: { ref: 'add' } } },
    ].map((message) => `${JSON.stringify({ jsonrpc: '2.0', ...message })}\n`);
    expect(await box().ok(['mcp'], { input: input.join('') })).toContain('# Add a task of your own');
  });

  it('is loaded by no other command, and the bundle holds none of the SDK', async () => {
    const hook = join(box().dir, 'hook.cjs');
    writeFileSync(hook, "process.on('exit', () => console.error(Object.keys(require.cache).join()));");
    const loadedBy = async (...args) => (await box().cli(args, { env: { NODE_OPTIONS: `--require ${hook}` } })).stderr;
    expect(await loadedBy('mcp')).toContain('@modelcontextprotocol');
    expect(await loadedBy('set', 'add', 'priority=p4')).not.toMatch(/@modelcontextprotocol|zod/);
    expect(readFileSync(join(BIN, '../../dist/bundle/LICENSES.txt'), 'utf8')).not.toMatch(/@modelcontextprotocol|zod/);
  });
});
