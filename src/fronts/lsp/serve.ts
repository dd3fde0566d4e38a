import { createConnection, type ServerCapabilities, TextDocumentSyncKind } from 'vscode-languageserver/node';
import type { TargetFlags } from '../../host/target.ts';
import { CHANGING, serveChanges } from './changes.ts';
import { publisher } from './diagnostics.ts';
import { Editor } from './editor.ts';
import { READING, serveReading } from './reading.ts';
import { Workspace } from './workspace.ts';

const CAPABILITIES: ServerCapabilities = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
  ...READING,
  ...CHANGING,
};

/** Serves on standard input and output. The library ends the process when the editor says so, or is gone. */
export function serveLsp(version: string, flags: TargetFlags): void {
  // An editor starts it in the mount, which could then not be unmounted.
  process.chdir('/');
  const connection = createConnection(process.stdin, process.stdout);
  const editor = new Editor(connection);
  const workspace = new Workspace(flags, publisher(editor));
  connection.onInitialize(({ capabilities, workspaceFolders, rootUri }) => {
    editor.can = capabilities;
    for (const uri of workspaceFolders?.map(({ uri }) => uri) ?? [rootUri ?? []].flat()) workspace.folders.add(uri);
    return { capabilities: CAPABILITIES, serverInfo: { name: 'entityfs', version } };
  });
  connection.onInitialized(() => {
    if (!editor.can.workspace?.workspaceFolders) return;
    connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
      for (const { uri } of removed) workspace.folders.delete(uri);
      for (const { uri } of added) workspace.folders.add(uri);
    });
  });
  workspace.listen(connection);
  serveReading(editor, workspace);
  serveChanges(editor, workspace);
  connection.onShutdown(() => workspace.close());
  connection.listen();
}
