// The code cache fits one version of Node, so it is made at the install and not packed.
import { existsSync } from 'node:fs';
import { BUNDLE, writeCodeCache } from './code-cache.js';

try {
  // A fresh checkout has no bundle yet, and its build makes the cache.
  if (existsSync(BUNDLE)) await writeCodeCache();
} catch (error) {
  console.error(`entityfs: commands will start more slowly, since their code could not be cached: ${error.message}`);
}
