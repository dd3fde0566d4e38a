import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import * as lsp from 'vscode-languageserver/node';
import { absolute, compared, counted, type Figure, interleave } from '../figures.ts';
import { spread } from '../lab/caller.ts';
import { fileOf, pathOf, taskOf, titleOf } from '../lab/corpus.ts';
import type { Lab } from '../lab/lab.ts';
import { bounded, verify } from '../lab/programs.ts';
import { largeRepository, sharedRepository } from '../lab/repositories.ts';

const SMALL = 1000;
const PER_TURN = 40;
const WORK = {
  typing: 'diagnostics of a text with a link',
  option: 'diagnostics of a wrong option',
  target: 'diagnostics of a wrong target',
  relation: 'completing a relation',
  link: 'completing a wikilink',
  tag: 'completing a tag',
};

async function startServer(lab: Lab) {
  const server = spawn(process.execPath, [join(lab.checkout, 'bin/entityfs.js'), 'lsp'], {
    env: lab.env,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  lab.atEnd(() => server.kill());
  const connection = lsp.createMessageConnection(server.stdout, server.stdin);
  let onDiagnostics = (_: lsp.PublishDiagnosticsParams): void => undefined;
  connection.onNotification(lsp.PublishDiagnosticsNotification.type, (told) => onDiagnostics(told));
  connection.listen();
  await bounded(connection.sendRequest('initialize', { processId: process.pid, capabilities: {} }), 'initialize');
  let version = 0;
  const open = new Set<string>();
  return {
    stop: () => server.kill(),
    close: (uri: string) => connection.sendNotification('textDocument/didClose', { textDocument: { uri } }),
    /** Gives a document this text, and waits for its diagnostics. */
    type(uri: string, text: string): Promise<lsp.Diagnostic[]> {
      const textDocument = { uri, version: ++version };
      const told = new Promise<lsp.Diagnostic[]>((resolve) => {
        onDiagnostics = (some) => some.version === textDocument.version && resolve(some.diagnostics);
      });
      void (open.has(uri)
        ? connection.sendNotification('textDocument/didChange', { textDocument, contentChanges: [{ text }] })
        : connection.sendNotification('textDocument/didOpen', { textDocument: { ...textDocument, text } }));
      open.add(uri);
      return bounded(told, 'diagnostics');
    },
    async complete(uri: string, before: string): Promise<string[]> {
      const lines = before.split('\n');
      const asked = { textDocument: { uri }, position: { line: lines.length - 1, character: lines.at(-1)!.length } };
      const list = await bounded(
        connection.sendRequest<lsp.CompletionList>('textDocument/completion', asked),
        'completion',
      );
      return list.items.map(({ label }) => label);
    },
  };
}

/** Types in one task after another, and checks each answer. */
async function typeInTasks(lab: Lab, dir: string, size: number, turn: number): Promise<Record<string, number[]>> {
  const server = await startServer(lab);
  const ms: Record<string, number[]> = {};
  async function timed<T>(name: keyof typeof WORK, work: () => Promise<T>): Promise<T> {
    const start = performance.now();
    const result = await work();
    (ms[name] ??= []).push(performance.now() - start);
    return result;
  }
  for (const n of spread(PER_TURN, turn, size)) {
    const [uri, text] = [pathToFileURL(join(dir, pathOf(n))).href, fileOf(taskOf(n, size))];
    const other = titleOf((n + size / 2) % size);
    const marks = async (name: keyof typeof WORK, typed: string, errors: number): Promise<void> => {
      const all = await timed(name, () => server.type(uri, typed));
      verify(`the ${WORK[name]}`, all.filter(({ code }) => code !== 'outdated').length, errors);
    };
    const offers = async (name: keyof typeof WORK, before: string, after: string, label: string): Promise<void> => {
      await server.type(uri, before + after);
      const labels = await timed(name, () => server.complete(uri, before));
      verify(`what ${WORK[name]} offers`, labels.filter((one) => one === label).length, 1);
    };
    await server.type(uri, text);
    await marks('typing', `${text}\nSee [[${other}]].\n`, 0);
    await marks('option', text.replace(/^status: .*/m, 'status: done'), 1);
    await marks('target', text.replace(/^partOf: .*/m, 'partOf: milestne'), 1);
    const start = other.toLowerCase().split(' ').slice(0, 3).join(' ').slice(0, -1);
    await offers('relation', `---\nrequires: ${start}`, text.slice(3), other);
    await offers('link', `${text}\nSee [[${start}`, '', other);
    await offers('tag', '---\ntags: [sa', `]${text.slice(3).replace(/^tags: .*\n/m, '')}`, 'sample');
    await server.close(uri);
  }
  server.stop();
  return ms;
}

export async function languageServer(lab: Lab): Promise<Figure[]> {
  const contestant = (name: string, repository: string, size: number) => (turn: number) =>
    lab.on(lab.mount(repository), async ({ dir }) => {
      const ms = Object.entries(await typeInTasks(lab, dir, size, turn));
      return Object.fromEntries(ms.map(([work, samples]) => [`${name} ${work}`, samples]));
    });
  const ms = await interleave(lab, lab.runs, [
    contestant('large', await largeRepository(lab), lab.entities),
    contestant('small', await sharedRepository(lab, SMALL), SMALL),
  ]);
  return Object.entries(WORK).flatMap(([name, work]) => {
    const sorted = ms(`large ${name}`).toSorted((a, b) => a - b);
    return [
      compared(`${work}, at ${counted(lab.entities)}`, sorted, 'at 1,000', ms(`small ${name}`), 2),
      absolute(`${work}, 95th percentile`, [sorted[Math.ceil(sorted.length * 0.95) - 1]!], 'ms', 50),
    ];
  });
}
