import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { sandbox } from '../support/mount.ts';

const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
const BUILD = 'npm run --silent build -- --noCheck';

it('a build leaves in dist/ only what has a source, and does not write again what is unchanged', async () => {
  const box = sandbox();
  const compiled = async (script: string) =>
    (
      await box.run(
        `${script}; ${BUILD}; find dist -name '*.js' -not -path 'dist/fronts/*' -not -path 'dist/host/*' -o -type d -name old | sort`,
      )
    )
      .trim()
      .split('\n');
  await box.run(
    `cp "$CHECKOUT"/{package,tsconfig}.json .; ln -s "$CHECKOUT"/node_modules .; cp -r "$CHECKOUT"/scripts .
    mkdir -p src/fronts/cli src/host/serving; cp "$CHECKOUT"/src/host/code-cache.ts src/host
    cp "$CHECKOUT"/src/host/serving/v8-flags.ts src/host/serving
    echo 'console.log();' | tee src/fronts/cli/{start,main}.ts src/host/serving/{start,serve-main}.ts
    mkdir -p src/old/deep; echo 'export {};' | tee src/kept.ts src/old/deep/moved.ts`,
    { env: { CHECKOUT } },
  );
  const before = ['dist/kept.js', 'dist/old', 'dist/old/deep/moved.js'];
  expect(await compiled('true')).toEqual(before);
  const written = await box.run('stat -c %y dist/kept.js dist/bundle/*');

  expect(await compiled('mv src/old/deep/moved.ts src')).toEqual(['dist/kept.js', 'dist/moved.js']);
  expect(await compiled('mv src/moved.ts src/old/deep')).toEqual(before);
  expect(await box.run('stat -c %y dist/kept.js dist/bundle/*')).toBe(written);
});
