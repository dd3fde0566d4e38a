import { afterAll, beforeAll, expect, it } from 'vitest';
import { anyDriver } from '../support/mount.ts';
import { playOnDisk, sourceOf } from './disk.ts';
import { Drive } from './drive.ts';
import { KNOWN_DIFFERENCES } from './known-differences.ts';

anyDriver((driver) => {
  const differences = KNOWN_DIFFERENCES.filter(({ only = driver }) => only === driver);
  let drive: Drive;
  beforeAll(async () => {
    drive = new Drive(driver);
    await drive.open(differences.map(({ name }) => name));
  });
  afterAll(() => drive.close());

  it.each(differences)('$name still differs from a plain directory', async ({ name, example, gives, avoids }) => {
    const steps = await playOnDisk(sourceOf(example));
    expect(
      steps.some((step, at) => avoids(step, steps.slice(0, at))),
      'random sequences avoid the example',
    ).toBe(true);
    expect(await drive.firstDifference(name, steps), 'if this is null, remove the entry from the list').toMatchObject({
      at: steps.length - 1,
      drive: gives,
    });
  });
});
