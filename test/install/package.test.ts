import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { BIN, type Sandbox, sandbox, suiteSandbox } from '../support/mount.ts';
import { CAN_MAKE_USERS, ordinaryUsers } from '../support/users.ts';

const CHECKOUT = join(BIN, '../..');
const timeout = 240_000;

/** What the README promises. Prints the driver, and then what came back from the database. */
const MAIN_JOB = `
  entityfs mount drive
  entityfs status drive --json | node -p 'JSON.parse(fs.readFileSync(0)).driver'
  grep -q '^# Start here' 'drive/tasks/Start here.md'
  sed -i 's/^status: active/status: complete/' 'drive/tasks/Start here.md'
  entityfs unmount drive
  entityfs query --where 'key: welcome' | grep status:
  entityfs db stop`;

/** Outside any npm script, as a user's shell is. */
const OWN_SHELL = `unset -f entityfs; unset \${!npm_@}; PATH=$PWD/node_modules/.bin:$(dirname "$(command -v node)"):/usr/bin:/bin`;

const source = suiteSandbox();

beforeAll(async () => {
  // A repository of the files as they are now, so that packing builds from nothing and leaves this dist/ alone.
  await source().run(
    `mkdir repository
    git -C "$CHECKOUT" ls-files -z --cached --others --exclude-standard |
      tar -C "$CHECKOUT" --null --ignore-failed-read -cT - | tar -xC repository
    cd repository
    git init -q; git add -A; git -c user.name=test -c user.email=test@localhost commit -qm test
    ln -s "$CHECKOUT/node_modules" .
    npm pack --silent; mv entityfs-*.tgz ../entityfs.tgz`,
    { env: { CHECKOUT }, timeout },
  );
}, timeout);

function install(box: Sandbox, what: string, env: Record<string, string> = {}) {
  return box.run(`${OWN_SHELL}; echo '{}' > package.json; npm install --prefer-offline --no-audit --no-fund ${what}`, {
    env,
    timeout,
  });
}

const mainJob = (box: Sandbox) => box.run(`${OWN_SHELL}\n${MAIN_JOB}`, { timeout });

describe('the package', { timeout }, () => {
  it('holds what runs and its licence, and no tests or sources', async () => {
    const names = (await source().run('tar -tf entityfs.tgz')).replaceAll('package/', '').split('\n');
    expect(names).toEqual(expect.arrayContaining(['LICENSE', 'systemd/entityfs.service', 'dist/fronts/cli/main.js']));
    expect(await source().run('tar -xOf entityfs.tgz package/dist/bundle/LICENSES.txt')).toMatch(/^==== pg \d/m);
    expect(names.filter((name) => /^(test|src|bench|build)\/|(?<!\.d)\.ts$|tsbuildinfo|\.cache$/.test(name))).toEqual(
      [],
    );
  });

  it('names no registry in its lock file', async () => {
    expect((await source().sh(`grep -c '"resolved"' repository/package-lock.json`)).stdout).toBe('0\n');
  });

  it('installs from a git URL, builds the native driver, and mounts, reads and saves', async () => {
    const box = sandbox({ db: null });
    await install(box, `git+file://${source().dir}/repository`);
    expect(await mainJob(box)).toBe('native\n  status: complete\n');
  });

  it('installs from its tarball without the headers of libfuse, and builds the driver later as doctor says', async () => {
    const box = sandbox({ db: null });
    await install(box, `${source().dir}/entityfs.tgz`, { PKG_CONFIG_LIBDIR: box.dir });
    expect(await mainJob(box)).toBe('portable\n  status: complete\n');
    expect(await box.run('ls node_modules/entityfs/dist/bundle')).toMatch(/^cli\.cjs\..*\.cache$/m);

    const [, command, folder] = /run `(.+)` in (.+)/.exec(await box.run(`${OWN_SHELL}; entityfs doctor`))!;
    await box.run(`${OWN_SHELL}; cd ${folder}; ${command}`, { timeout });
    expect(await mainJob(box)).toBe('native\n  status: complete\n');
  });

  it('gives the library and its types where nothing was compiled and no FUSE package is installed', async () => {
    const box = sandbox();
    await box.init();
    await install(box, `--ignore-scripts --omit=optional ${source().dir}/entityfs.tgz`);
    const program = `import { type Entity, open, Refusal } from 'entityfs';
      const repo = await open();
      await repo.set('welcome', { status: 'complete' });
      const task: Entity | null = await repo.get('welcome');
      // @ts-expect-error: a path is text
      const refusal: unknown = await repo.read(1).catch((error: unknown) => error);
      console.log(task?.status, refusal instanceof Refusal && refusal.code);
      await repo.close();`;
    const job = `${OWN_SHELL}; cat > job.mts
      test -z "$(find node_modules -name '*.node' -o -type d -name 'fuse-*')"
      "$CHECKOUT/node_modules/.bin/tsc" --strict --module nodenext --target es2022 job.mts; node job.mjs`;
    expect(await box.run(job, { input: program, env: { CHECKOUT }, timeout })).toBe('complete usage\n');
  });

  it.runIf(CAN_MAKE_USERS)('installs for an ordinary user who has no compiler, and works', async () => {
    const { root, first } = await ordinaryUsers();
    // The user has no settings for a registry, so the dependencies come from a cache that root fills.
    const box = sandbox();
    const cache = join(box.dir, 'cache');
    await install(box, `--ignore-scripts --cache ${cache} ${source().dir}/entityfs.tgz`);
    const registry = (await box.run('npm config get registry')).trim();
    await root.run(`cp -r ${cache} first/.npm; cp ${source().dir}/entityfs.tgz first; chown -R first: first
      ln -s "${(await box.run('realpath "$(command -v npm)"')).trim()}" bin/npm`);
    const job = `export CC=false CXX=false PATH=~/.local/bin:$PATH
      npm install --global --prefix ~/.local --offline --registry '${registry}' ./entityfs.tgz >&2
      test "$(command -v entityfs)" = ~/.local/bin/entityfs
      ${MAIN_JOB}`;
    expect(await first.run(job, { timeout })).toBe('portable\n  status: complete\n');
  });
});
