import { workspace } from 'vscode';
import { LanguageClient } from 'vscode-languageclient/node';

let client;

export async function activate() {
  const command = workspace.getConfiguration('entityfs').get('command');
  const documentSelector = ['markdown', 'yaml'].map((language) => ({ scheme: 'file', language }));
  client = new LanguageClient('entityfs', { command, args: ['lsp'] }, { documentSelector });
  await client.start();
}

export function deactivate() {
  return client?.stop();
}
