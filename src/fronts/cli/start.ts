/** The entry of the command. It runs only as part of the bundle, which is CommonJS. */
import { loadBundled } from '../../host/code-cache.ts';

const { main } = loadBundled(`${__dirname}/cli.cjs`, 'command', require) as typeof import('./main.ts');
void main(process.argv.slice(2));
