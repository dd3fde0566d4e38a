// Has a release write the fixtures: node test/released/make-fixtures.js BUILT_CHECKOUT [state|contract]
// They are promises, so they are written again only to hold more, and only by the same release. It needs pg_dump.
import { spawnSync } from 'node:child_process';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { CALLS, commandsIn, outcomeOf, wordsIn } from './contract.js';
import { changesOf, contentsOf, FILES_SCRIPT, historyFolders, PLACE, REPOSITORY } from './trees.js';

const [checkout, part] = process.argv.slice(2);
if (checkout === undefined) {
  console.error('Usage: node test/released/make-fixtures.js BUILT_CHECKOUT [state|contract]');
  process.exit(2);
}

const dir = realpathSync(mkdtempSync(join(tmpdir(), 'entityfs-fixtures-')));
// Under root, Postgres runs as another account.
chmodSync(dir, 0o711);
const env = {
  PATH: process.env.PATH,
  LC_ALL: 'C.UTF-8',
  ENTITYFS_BIN: resolve(checkout, 'bin/entityfs.js'),
  ENTITYFS_HOME: join(dir, 'server'),
  ENTITYFS_AUTHOR: 'writer',
};

function sh(script, cwd = dir) {
  const all = `entityfs() { node "$ENTITYFS_BIN" "$@"; }\n${script}`;
  const options = { cwd, env, encoding: 'utf8', timeout: 120_000, maxBuffer: 2 ** 26 };
  const ran = spawnSync('bash', ['-e', '-o', 'pipefail', '-c', all], options);
  if (ran.error) throw ran.error;
  return ran;
}

function run(script, cwd) {
  const { status, stdout, stderr } = sh(script, cwd);
  if (status !== 0) throw new Error(`exit status ${status}: ${script}\n${stderr}`);
  return stdout;
}

function save(name, content) {
  const text = typeof content === 'string' ? content : `${JSON.stringify(content, null, 1)}\n`;
  writeFileSync(new URL(`fixtures/${name}`, import.meta.url), text.replaceAll(join(dir, REPOSITORY), PLACE));
}

/** A folder with a home and a repository of its own. */
function enter(name) {
  const place = join(dir, name);
  mkdirSync(place);
  Object.assign(env, { ENTITYFS_HOME: join(place, 'home'), ENTITYFS_REPO: name });
  return place;
}

function writeState() {
  const place = enter(REPOSITORY);
  const json = (script) => JSON.parse(run(script, place));
  const read = (...folders) => json(`python3 '${FILES_SCRIPT}' read ${folders.join(' ')}`);
  run(readFileSync(new URL('story.sh', import.meta.url), 'utf8'), place);

  const log = json('entityfs log --json');
  const { refused, loose, warnings } = json('entityfs status drive --json');
  save('shown.json', {
    files: contentsOf(read('drive')[0]),
    history: changesOf(read(...historyFolders('drive', log)).map(contentsOf)),
    log,
    entities: json('entityfs query --json'),
    status: { refused, loose, warnings },
  });
  save('export.jsonl', run('entityfs export -', place));
  run('entityfs unmount drive', place);
  save('garden.json', read('garden')[0]);
  // The name of a claim ends with the id of the machine's boot.
  const state = Object.entries(read('home/local')[0]);
  const unmarked = state.map(([path, entry]) => [path.replace(/(?<=\/claim-\d+-\d+-)\w+$/, '00000000'), entry]);
  save('local-state.json', Object.fromEntries(unmarked));

  // Without psql's own commands, and without the settings of one version of Postgres, any client can load it.
  const dump = run(`pg_dump --schema ${REPOSITORY} --inserts --no-owner --no-privileges "$ENTITYFS_DB"`);
  save('database.sql', dump.replace(/^(\\(un)?restrict .*|SET transaction_timeout .*|-- Dumped .*)\n/gm, ''));
}

function writeContract() {
  const place = enter('contract');
  const commands = commandsIn(run('entityfs --help'));
  save('contract.json', {
    commands: Object.fromEntries(commands.map((name) => [name, wordsIn(run(`entityfs ${name} --help`))])),
    calls: CALLS.map((call) => {
      const { status, stdout } = sh(call, place);
      return { call, ...outcomeOf(call, status, stdout) };
    }),
  });
}

try {
  env.ENTITYFS_DB = run('entityfs db url').trim();
  if (part !== 'contract') writeState();
  if (part !== 'state') writeContract();
} finally {
  sh(`findmnt -rno TARGET | grep '^${dir}/' | xargs -rn1 fusermount3 -uz`);
  run(`ENTITYFS_HOME='${dir}/server' entityfs db stop`);
  rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
}
