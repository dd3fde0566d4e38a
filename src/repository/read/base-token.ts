/**
 * A base as a string that any process can use later. It names a version and a path; the version's commit time tells
 * it from the one of the same number in a database that was restored.
 */
import { Failure } from '../../model/failure.ts';
import { addressOf, type FileAddress } from '../../navigation/files/files.ts';
import { walkThroughLink } from '../../navigation/symlinks/targets.ts';
import { timeFor, type Tree } from '../../navigation/tree.ts';
import type { Store } from '../../store/store.ts';

export interface NamedBase {
  readonly tree: Tree;
  readonly path: string;
  readonly address: FileAddress;
}

interface Past {
  readonly store: Store;
  at(version: number, now?: number): Promise<Tree>;
}

const FORMAT = 1;
const TOKEN = /^(\d+)\.([\w-]+)\.(\d{1,10})\.(\d+)\.([\w-]*)\.([\w-]+)(?:\.(\d{1,15}))?$/;
const READ_AGAIN = 'Read the file again, and redo the change on its text.';

/** A draft shares the versions up to its base with its repository. */
function idAt(store: Store, version: number): string {
  return store.draft !== undefined && version <= store.draft.base ? store.draft.of.id : store.id;
}

export function baseToken(store: Store, { tree, path, address }: NamedBase): string {
  const parts = [
    FORMAT,
    idAt(store, tree.version),
    tree.version,
    tree.head.time,
    address.owner,
    Buffer.from(path).toString('base64url'),
  ];
  // Where filters follow the clock, what a path showed also depends on the day of reading.
  return [...parts, ...(tree.catalog.period === null ? [] : [timeFor(tree, tree.catalog)])].join('.');
}

export async function baseNamed(past: Past, token: string): Promise<NamedBase> {
  const [, format, storeId, version, time, owner, encoded = '', now] = TOKEN.exec(token) ?? [];
  const notABase = new Failure('usage', 'this is not a base', 'Pass the base that came with the text, unchanged.');
  if (Number(/^(\d{1,3})\./.exec(token)?.[1]) > FORMAT)
    throw new Failure('setup', 'this base comes from a newer entityfs', 'Upgrade entityfs.');
  if (Number(format) !== FORMAT) throw notABase;
  if (storeId !== idAt(past.store, Number(version)))
    throw new Failure('conflict', 'this base comes from another repository or draft', READ_AGAIN);
  const tree =
    Number(version) <= (await past.store.head()).version
      ? await past.at(Number(version), now === undefined ? undefined : Number(now))
      : null;
  if (tree?.head.time !== Number(time))
    throw new Failure('conflict', 'the database has been restored since this base was read', READ_AGAIN);
  const path = Buffer.from(encoded, 'base64url').toString();
  const found = await walkThroughLink(tree, path);
  const address = found?.kind === 'file' ? addressOf(found.place, found.entity) : undefined;
  if (address === undefined || address.owner !== owner) throw notABase;
  return { tree, path, address };
}
