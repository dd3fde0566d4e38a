/** An editor's side of the protocol, on the built command. */
import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import * as lsp from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { BIN, type Mounted, type Sandbox, until } from '../support/mount.ts';

export class Client {
  readonly connection: lsp.MessageConnection;
  readonly messages: string[] = [];
  /** What the server did not expect. */
  readonly logged: string[] = [];
  readonly shown: string[] = [];
  readonly published = new Map<string, lsp.PublishDiagnosticsParams>();
  readonly exited: Promise<number | null>;
  readonly #open = new Set<Buffer>();
  readonly #kill: () => void;
  #version = 0;

  constructor(box: Sandbox) {
    // Only the mounts can tell it of a repository.
    const env = { ...process.env, ...box.env, ENTITYFS_DB: undefined, ENTITYFS_REPO: 'other', ENTITYFS_DRAFT: 'other' };
    const server = spawn(process.execPath, [BIN, 'lsp'], { env, stdio: ['pipe', 'pipe', 'inherit'] });
    this.exited = new Promise((resolve) => server.on('exit', resolve));
    this.#kill = () => server.kill();
    this.connection = lsp.createMessageConnection(server.stdout, server.stdin);
    this.connection.onNotification(
      lsp.PublishDiagnosticsNotification.type,
      (told) => void this.published.set(told.uri, told),
    );
    this.connection.onNotification(lsp.ShowMessageNotification.type, ({ message }) => void this.messages.push(message));
    this.connection.onNotification(lsp.LogMessageNotification.type, ({ message }) => void this.logged.push(message));
    this.connection.onRequest(lsp.ShowDocumentRequest.type, ({ uri }) => ({
      success: this.shown.push(fileURLToPath(uri)) > 0,
    }));
    this.connection.listen();
  }

  async start(folder: string): Promise<this> {
    await this.connection.sendRequest(lsp.InitializeRequest.type, {
      processId: process.pid,
      rootUri: pathToFileURL(folder).href,
      capabilities: {
        window: { showDocument: { support: true } },
        textDocument: { documentSymbol: { hierarchicalDocumentSymbolSupport: true } },
      },
    });
    await this.connection.sendNotification(lsp.InitializedNotification.type, {});
    return this;
  }

  nextVersion(): number {
    return ++this.#version;
  }

  /** With the file's own text, unless one is given. */
  async open(drive: Mounted, path: string, text?: string): Promise<Buffer> {
    const buffer = await this.openAt(drive.dir, path, text ?? (await drive.read(path)));
    await buffer.diagnostics();
    return buffer;
  }

  async openAt(root: string, path: string, text: string): Promise<Buffer> {
    const buffer = new Buffer(this, root, path, text);
    this.#open.add(buffer);
    const textDocument = { uri: buffer.uri, languageId: 'markdown', version: buffer.document.version, text };
    await this.connection.sendNotification(lsp.DidOpenTextDocumentNotification.type, { textDocument });
    return buffer;
  }

  async closeAll(): Promise<void> {
    for (const { uri } of this.#open)
      await this.connection.sendNotification(lsp.DidCloseTextDocumentNotification.type, { textDocument: { uri } });
    this.#open.clear();
    this.messages.length = 0;
  }

  kill(): void {
    this.connection.dispose();
    this.#kill();
  }
}

/** An open document. A position is given as a part of its text, with `‸` for the cursor. */
export class Buffer {
  readonly uri: string;
  readonly path: string;
  readonly document: TextDocument;
  readonly #client: Client;
  readonly #root: string;

  constructor(client: Client, root: string, path: string, text: string) {
    [this.#client, this.#root, this.path] = [client, root, path];
    this.uri = pathToFileURL(join(root, path)).href;
    this.document = TextDocument.create(this.uri, 'markdown', client.nextVersion(), text);
  }

  get text(): string {
    return this.document.getText();
  }

  at(marked: string): lsp.TextDocumentPositionParams {
    const start = this.text.indexOf(marked.replace('‸', ''));
    if (start < 0) throw new Error(`${marked} is not in:\n${this.text}`);
    return { textDocument: { uri: this.uri }, position: this.document.positionAt(start + marked.indexOf('‸')) };
  }

  async apply({ range, newText }: lsp.TextEdit): Promise<void> {
    const [contentChanges, version] = [[{ range, text: newText }], this.#client.nextVersion()];
    TextDocument.update(this.document, contentChanges, version);
    const textDocument = { uri: this.uri, version };
    await this.#client.connection.sendNotification(lsp.DidChangeTextDocumentNotification.type, {
      textDocument,
      contentChanges,
    });
  }

  async replace(old: string, newText: string): Promise<void> {
    await this.apply({ range: { start: this.at(`‸${old}`).position, end: this.at(`${old}‸`).position }, newText });
  }

  async saved(): Promise<void> {
    await this.#client.connection.sendNotification(lsp.DidSaveTextDocumentNotification.type, {
      textDocument: { uri: this.uri },
    });
  }

  /** Those of the present text, once they pass a test. */
  async diagnostics(pass: (all: lsp.Diagnostic[]) => unknown = () => true): Promise<lsp.Diagnostic[]> {
    const told = () => this.#client.published.get(this.uri);
    await until(
      () => told()?.version === this.document.version && pass(told()!.diagnostics),
      () => `other diagnostics than ${JSON.stringify(told())}`,
    );
    return told()!.diagnostics;
  }

  /** Each as its severity and the text that it marks. */
  async marks(): Promise<string[]> {
    const names = ['', 'error', 'warning', 'note'];
    return (await this.diagnostics()).map(
      ({ severity, range }) => `${names[severity!]} ${this.document.getText(range)}`,
    );
  }

  /** The message of the diagnostic with this code, once there is one. */
  async told(code: string): Promise<string> {
    const find = (all: lsp.Diagnostic[]) => all.find((one) => one.code === code);
    return String(find(await this.diagnostics(find))!.message);
  }

  ask<T>(method: string, marked = '‸', more: object = {}): Promise<T> {
    return this.#client.connection.sendRequest(`textDocument/${method}`, { ...this.at(marked), ...more });
  }

  async completions(marked: string): Promise<lsp.CompletionItem[]> {
    return (await this.ask<lsp.CompletionList | null>('completion', marked))?.items ?? [];
  }

  async offered(marked: string): Promise<string[]> {
    return (await this.completions(marked)).map(({ label }) => label);
  }

  async complete(marked: string, label: string): Promise<void> {
    const all = await this.completions(marked);
    const item = all.find((one) => one.label === label);
    if (item === undefined) throw new Error(`${label} is not among ${all.map((one) => one.label).join(', ')}`);
    await this.apply(item.textEdit as lsp.TextEdit);
  }

  async hover(marked: string): Promise<string | undefined> {
    return ((await this.ask<lsp.Hover | null>('hover', marked))?.contents as lsp.MarkupContent | undefined)?.value;
  }

  /** As `PATH:LINE`. */
  async places(method: 'definition' | 'references', marked: string): Promise<string[]> {
    const found = await this.ask<lsp.Location | lsp.Location[] | null>(method, marked, {
      context: { includeDeclaration: false },
    });
    return [found ?? []]
      .flat()
      .map(({ uri, range }) => `${fileURLToPath(uri).slice(this.#root.length + 1)}:${range.start.line + 1}`)
      .sort();
  }

  actions(marked: string): Promise<lsp.CodeAction[]> {
    const { position } = this.at(marked);
    return this.ask('codeAction', marked, { range: { start: position, end: position }, context: { diagnostics: [] } });
  }

  async fix(marked: string, title: string): Promise<void> {
    const all = await this.actions(marked);
    const { edit, command } = all.find((one) => one.title === title) ?? {};
    if (edit) await this.apply(edit.changes![this.uri]![0]!);
    else if (command) await this.#client.connection.sendRequest(lsp.ExecuteCommandRequest.type, command);
    else throw new Error(`${title} is not among ${all.map((one) => one.title).join(', ')}`);
  }

  rename(marked: string, newName: string): Promise<lsp.WorkspaceEdit> {
    return this.ask('rename', marked, { newName });
  }
}
