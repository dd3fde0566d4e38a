/** Loads `serve-main.ts` through the code cache. It runs only as part of the bundle, which is CommonJS. */
import { loadBundled } from '../code-cache.ts';

loadBundled(`${__dirname}/serving.cjs`, 'serving', require);
