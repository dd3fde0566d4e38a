import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT } from '../checkout.ts';
import { MINUTE, run } from './programs.ts';

/** Builds a commit in a temporary folder, with its own Makefile and its own dependencies, for as long as the work takes. */
export async function withBuildOf(
  revision: string,
  work: (checkout: string, commit: string) => Promise<void>,
): Promise<void> {
  const commit = await commitOf(revision);
  const checkout = mkdtempSync(join(tmpdir(), 'entityfs-bench-commit-'));
  try {
    console.error(`building ${commit}`);
    const archive = join(checkout, 'commit.tar');
    await run('git', ['archive', '--output', archive, commit], { cwd: CHECKOUT });
    await run('tar', ['-xf', archive], { cwd: checkout });
    await run('make', ['build'], { cwd: checkout, timeoutMs: 15 * MINUTE });
    await work(checkout, commit);
  } finally {
    rmSync(checkout, { recursive: true, force: true, maxRetries: 5 });
  }
}

async function commitOf(revision: string): Promise<string> {
  const args = ['rev-parse', '--verify', '--short', '--end-of-options', `${revision}^{commit}`];
  return (await run('git', args, { cwd: CHECKOUT })).output.trim();
}
