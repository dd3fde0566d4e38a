import { looseText } from '../../document/syntax/encoding.ts';
import type { Entity, Json } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { attachmentAt } from '../../navigation/attachments/find.ts';
import { addressOf, type FileAddress, isSameFile } from '../../navigation/files/files.ts';
import { walkThroughLink } from '../../navigation/symlinks/targets.ts';
import { locate, type Location } from '../../navigation/paths/locate.ts';
import type { Found } from '../../navigation/paths/lookup.ts';
import { walk } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';
import { attachedBytes, attachedNamesIn } from '../attachments/reading.ts';
import type { Repository } from '../repository.ts';
import { baseToken } from './base-token.ts';
import { flatten } from './flat-entities.ts';
import { type NameInFolder, namesIn, noSuchPath } from './folders.ts';
import { entriesOf, type LogChoice, logQuery } from './log/entries.ts';
import { entryTold, type ToldEntry } from './log/told.ts';
import { queryPages, type TypedQuery } from './query/pages.ts';
import { entityNamed, liveEntity, uidEver } from './references.ts';
import { conditionsIn, isCondition, isTable, tableFor } from './query/paths.ts';
import { type SchemaJson, schemaJson } from './schema-json.ts';
import { allHits, type EntityHit } from './search.ts';
import { linksFor } from './virtual-folders.ts';

export interface FileContent {
  readonly text: string;
  readonly bytes: Buffer;
  readonly base: string;
}

/** The repository at one version, by path and by entity. It never changes. */
export class Revision {
  readonly #repository: Repository;
  readonly #tree: Tree;

  constructor(repository: Repository, tree: Tree) {
    this.#repository = repository;
    this.#tree = tree;
  }

  async stat(path: string): Promise<Found> {
    const found = await walk(this.#tree, path);
    if (found === null) throw noSuchPath(path);
    return found;
  }

  async *list(path: string): AsyncIterable<NameInFolder & { readonly path: string; readonly target?: string }> {
    const conditions = conditionsIn(path);
    if (conditions?.length) {
      for (const [name, target] of await linksFor(this.#tree, { kind: 'conditions', conditions }))
        yield { name, path: `${path}/${name}`, kind: 'file', target };
      return;
    }
    const [found, attached] = [await walk(this.#tree, path), await attachmentAt(this.#tree, path)];
    if (found === null && attached === undefined) throw noSuchPath(path);
    if ((found ?? attached?.is)?.kind !== 'folder')
      throw new Failure('not-folder', `${path} is a file`, 'Read it, or list its folder.');
    const named = (name: string, kind: NameInFolder['kind']): NameInFolder & { path: string } => ({
      name,
      path: path ? `${path}/${name}` : name,
      kind,
    });
    const attachments = await attachedNamesIn(this.#tree, path);
    for await (const { name, kind, location } of found?.kind === 'folder' ? namesIn(this.#tree, found) : []) {
      attachments.delete(name);
      const listed = named(name, kind);
      yield location === undefined || location === listed.path ? listed : { ...listed, target: location };
    }
    for (const [name, kind] of attachments) yield named(name, kind);
  }

  async read(path: string): Promise<FileContent> {
    const [{ store, renderings, contents }, tree] = [this.#repository, this.#tree];
    const names = conditionsIn(path) ?? [];
    if (names.length > 0 && !isCondition(names.at(-1)!))
      return this.#readInQuery(names.slice(0, -1), names.at(-1)!, path);
    const found = await walkThroughLink(tree, path);
    if (found === null) {
      const attachment = await attachmentAt(tree, path);
      if (attachment === undefined) throw noSuchPath(path);
      const bytes = await attachedBytes(contents, path, attachment.is);
      return { text: looseText(bytes), bytes, base: '' };
    }
    if (found.kind !== 'file') throw new Failure('is-folder', `${path || 'the root'} is a folder`, 'List it instead.');
    const address = addressOf(found.place, found.entity);
    const rendering = await renderings.load(tree, address);
    if (rendering === null) throw noSuchPath(path);
    if (rendering.failure !== null) throw rendering.failure;
    // The caller may write into it, and the cache must not see that.
    const bytes = Buffer.from(await renderings.bytesOf(rendering));
    return { text: looseText(bytes), bytes, base: baseToken(store, { tree, path, address }) };
  }

  async #readInQuery(conditions: readonly string[], name: string, path: string): Promise<FileContent> {
    if (isTable(name)) {
      const bytes = await tableFor(this.#tree, conditions, name);
      return { text: looseText(bytes), bytes, base: '' };
    }
    const target = conditions.length > 0 && (await linksFor(this.#tree, { kind: 'conditions', conditions })).get(name);
    if (!target) throw noSuchPath(path);
    return this.read(target);
  }

  /** Where a file is that had this path: there still, moved by its values, or else its entity's best own file. */
  async pathOf(address: FileAddress, former: string): Promise<string | undefined> {
    const isAt = async (path: string): Promise<boolean> => {
      const found = await walk(this.#tree, path);
      return found?.kind === 'file' && isSameFile(addressOf(found.place, found.entity), address);
    };
    if (await isAt(former)) return former;
    const entity = await liveEntity(this.#tree, address.owner);
    const own = (entity ? await locate(this.#tree, entity, true) : []).filter(({ line }) => line === undefined);
    for (const { path } of own) if (await isAt(path)) return path;
    for (const { path } of own) if ((await walk(this.#tree, path))?.kind === 'file') return path;
    return undefined;
  }

  async get(ref: string): Promise<Record<string, Json> | null> {
    const entity = await liveEntity(this.#tree, ref);
    return entity ? this.#flat(entity) : null;
  }

  /** As `get`, but says why there is none. */
  async entity(ref: string): Promise<Record<string, Json>> {
    return this.#flat(await entityNamed(this.#repository.store, this.#tree, ref));
  }

  async #flat(entity: Entity): Promise<Record<string, Json>> {
    const { config, readers } = this.#tree;
    return (await flatten([entity], config.schemas[entity.space], readers[entity.space]))[0]!;
  }

  async *query(query: TypedQuery, warn?: (warning: string) => void): AsyncIterable<Record<string, Json>> {
    for await (const page of queryPages(this.#tree, query, warn)) yield* page;
  }

  search(words: string): AsyncIterable<EntityHit> {
    return allHits(this.#tree, words);
  }

  async locate(ref: string, all: boolean): Promise<Location[]> {
    return locate(this.#tree, await entityNamed(this.#repository.store, this.#tree, ref), all);
  }

  schema(): SchemaJson {
    return schemaJson(this.#tree);
  }

  /** Newest first, from this version back. `ref` may name a deleted record. */
  async *log({ ref, ...choice }: LogChoice & { readonly ref?: string }): AsyncIterable<ToldEntry> {
    const [{ store }, tree] = [this.#repository, this.#tree];
    const uid = ref === undefined ? undefined : await uidEver(store, tree, ref);
    const query = logQuery(choice);
    const before = Math.min(query.before ?? Infinity, tree.version + 1);
    for await (const entry of entriesOf(store, { ...query, uid, before }))
      yield entryTold(this.#repository, entry, uid);
  }
}
