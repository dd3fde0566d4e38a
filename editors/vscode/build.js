// Bundles the extension with its client library, and that library's licences.
import { readFileSync, writeFileSync } from 'node:fs';
import { build } from 'rolldown';
import { licencesOf } from '../../scripts/licences.js';

const { output } = await build({
  input: 'extension.js',
  platform: 'node',
  external: ['vscode'],
  output: { format: 'cjs', file: 'dist/extension.cjs' },
});
const own = readFileSync('../../LICENSE', 'utf8');
writeFileSync('dist/LICENSE.txt', `${own}\n${licencesOf(output[0].moduleIds)}`);
