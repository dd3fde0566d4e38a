import { randomBytes } from 'node:crypto';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { CHUNK_BYTES, Contents, ContentWriter, sourceOf } from '../../src/repository/attachments/contents.ts';
import { openTestStore, sql } from '../support/postgres.ts';
import { runs } from '../support/runs.ts';

async function stored(store, bytes: Buffer) {
  const writer = new ContentWriter(store);
  const content = await writer.write(sourceOf(bytes));
  await writer.finish();
  return content;
}

it.each([0, 1, CHUNK_BYTES, CHUNK_BYTES + 1, 3 * CHUNK_BYTES])(
  'any range of %i bytes reads as it was',
  async (size) => {
    const [store, bytes] = [await openTestStore(), randomBytes(size)];
    const [content, contents] = [await stored(store, bytes), new Contents(store)];
    const place = fc
      .tuple(fc.nat(4), fc.integer({ min: -2, max: 2 }))
      .map(([nth, off]) => Math.max(0, nth * CHUNK_BYTES + off));
    await fc.assert(
      fc.asyncProperty(place, place, async (offset, length) => {
        expect((await contents.read(content, offset, length)).equals(bytes.subarray(offset, offset + length))).toBe(
          true,
        );
      }),
      runs(50),
    );
  },
);

it('a range costs its own chunks, and the list of them', async () => {
  const store = await openTestStore();
  const content = await stored(store, randomBytes(6 * CHUNK_BYTES));
  const before = store.queries;
  await new Contents(store).read(content, 4 * CHUNK_BYTES - 10, 20);
  expect(store.queries - before).toBe(3);
});

it('equal bytes are stored once, also by writers who race', async () => {
  const store = await openTestStore();
  const others = await Promise.all([1, 2, 3].map(() => openTestStore({ repository: store.name })));
  const bytes = randomBytes(4 * CHUNK_BYTES);
  await Promise.all(others.map((one) => stored(one, bytes)));
  await stored(store, Buffer.concat([bytes, Buffer.from('more')]));
  // Four parts and their list, then one part and a longer list.
  expect(await sql(`select count(*)::integer chunks from ${store.name}.chunk`)).toEqual([{ chunks: 7 }]);
});
