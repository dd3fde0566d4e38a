import { createRequire } from 'node:module';

interface Libraries {
  'jsonc-parser': typeof import('jsonc-parser');
  'toml-eslint-parser': typeof import('toml-eslint-parser');
}

const require = createRequire(import.meta.url);

/** A library that is loaded at its first use, since most commands never need it and all would wait for it. */
export function library<Name extends keyof Libraries>(name: Name): Libraries[Name] {
  return require(name) as Libraries[Name];
}
