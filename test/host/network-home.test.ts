import { existsSync, mkdirSync, statfsSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { writeState } from '../../src/editing/local/state-file.ts';
import { startPrivateDatabase, stopPrivateDatabase } from '../../src/host/database/private-database.ts';
import { sandbox } from '../support/mount.ts';

vi.mock('node:fs', async (original) => ({ ...(await original()), statfsSync: vi.fn() }));

const [NFS, EXT4] = [0x6969, 0xef53];

/** A home whose server has no process here. */
function homeOn(type, machine) {
  const { home } = sandbox();
  const pidFile = join(home, 'database/data/postmaster.pid');
  mkdirSync(join(home, 'database/data'), { recursive: true });
  writeFileSync(pidFile, `${process.pid}\n`);
  writeState(join(home, 'database/machine.json'), { name: machine });
  vi.mocked(statfsSync).mockReturnValue({ type });
  return { home, pidFile };
}

describe('a private database with no process here', () => {
  it('is left alone where another machine started it on a network disk', async () => {
    const { home, pidFile } = homeOn(NFS, 'other-desk');
    await expect(startPrivateDatabase(home)).rejects.toThrow(/in use on the machine other-desk/);
    await expect(stopPrivateDatabase(home)).rejects.toThrow(/in use on the machine other-desk/);
    expect(existsSync(pidFile)).toBe(true);
    vi.mocked(statfsSync).mockReturnValue({ type: EXT4 });
  });

  it.each([
    ['this machine on a network disk', NFS, hostname()],
    ['an earlier container on a local disk', EXT4, 'old-container'],
  ])('is dead where it was started by %s', async (_, type, machine) => {
    const { home, pidFile } = homeOn(type, machine);
    await stopPrivateDatabase(home);
    expect(existsSync(pidFile)).toBe(false);
  });
});
