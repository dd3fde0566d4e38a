// Loading hundreds of modules one by one would take most of a command's time. The library is not bundled.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build } from 'rolldown';
import { BUNDLE } from './code-cache.js';
import { licencesOf } from './licences.js';

/** A module keeps the URL that it has in dist/, so what it finds from there (addon, templates, scripts) stays found. */
const ownUrls = {
  name: 'own-urls',
  transform: {
    filter: { code: 'import.meta.url' },
    handler(code, file) {
      const url = `urlOfModule(__dirname + ${JSON.stringify(`/${relative(BUNDLE, file)}`)}).href`;
      return `import { pathToFileURL as urlOfModule } from 'node:url';${code.replaceAll('import.meta.url', url)}`;
    },
  },
};

/** Each takes in all that its module imports. A command would otherwise load the same code from some dozens of files. */
const COMMAND_GROUPS = [
  { name: 'program', test: /dist\/fronts\/cli\/main\.js$/, priority: 3 },
  {
    name: 'machine',
    test: /dist\/host\/(target|mounts\/settle|mounts\/registry|database\/private-database)\.js$/,
    priority: 2,
  },
  { name: 'core', test: /dist\/fronts\/cli\/session\.js$/, priority: 1 },
];

/** What a module imports with `import()` goes to a file of its own, which is read only when it is needed. */
async function chunksOf(input, output = {}) {
  const built = await build({
    input,
    platform: 'node',
    // Only `entityfs mcp` and `entityfs lsp` load the last three, and they start once.
    external: ['pg-native', 'pg-cloudflare', /^@modelcontextprotocol\//, 'zod', /^vscode-languageserver/],
    plugins: [ownUrls],
    // Node 20 has no `navigator`, and without one pg loads all of `fetch` to learn where it runs.
    transform: { define: { navigator: '{ userAgent: "Node.js" }' } },
    onLog: (level, log, report) => report(level === 'warn' ? 'error' : level, log),
    checks: { pluginTimings: false, ineffectiveDynamicImport: false },
    write: false,
    output: {
      format: 'cjs',
      strict: true,
      dynamicImportInCjs: false,
      entryFileNames: '[name].cjs',
      chunkFileNames: '[name]-[hash].cjs',
      ...output,
      comments: false,
      // Names and lines stay, for stack traces. V8 reads ASCII faster, and keeps it in half the memory.
      minify: { compress: false, mangle: false, codegen: { removeWhitespace: false, asciiOnly: true } },
    },
  });
  return built.output;
}

function isWritten(files) {
  if (!existsSync(BUNDLE)) return false;
  const names = new Set(readdirSync(BUNDLE));
  return files.every(([name, text]) => names.has(name) && readFileSync(join(BUNDLE, name), 'utf8') === text);
}

export async function bundle() {
  const chunks = [
    ...(await chunksOf({ start: 'dist/fronts/cli/start.js' })),
    ...(await chunksOf({ 'start-serving': 'dist/host/serving/start.js' })),
    ...(await chunksOf({ cli: 'dist/fronts/cli/main.js' }, { codeSplitting: { groups: COMMAND_GROUPS } })),
    // On its own it comes out as one file, within which calls cost less.
    ...(await chunksOf(
      { serving: 'dist/host/serving/serve-main.js' },
      { chunkFileNames: 'serving-[name]-[hash].cjs' },
    )),
  ];
  const files = [
    ...chunks.map(({ fileName, code }) => [fileName, code]),
    ['LICENSES.txt', licencesOf(chunks.flatMap(({ moduleIds }) => moduleIds))],
  ];
  if (isWritten(files)) return;
  // The code cache goes too: V8 would take it for that of any source of the same length.
  rmSync(BUNDLE, { recursive: true, force: true });
  mkdirSync(BUNDLE);
  for (const [name, text] of files) writeFileSync(join(BUNDLE, name), text);
}
