import type { Entity, Identity, Scalar, Stamps } from './entity.ts';
import type { Filter, Order } from './filter/query.ts';
import type { Field } from './schema/schema.ts';
import type { Group, Tally } from './totals/tally.ts';
import type { KeyPattern } from './values/key-pattern.ts';

export interface Selection {
  /** Resolved: relations are given by uid. */
  readonly filter: Filter;
  /** Ties, and everything when there is no order, come in order of creation. */
  readonly orderBy?: readonly Order[];
  /** Only entities with a greater id: pages through the order of creation. */
  readonly after?: number;
  /** Only entities with this id or a smaller one. */
  readonly upTo?: number;
  readonly limit?: number;
  /** The stored fields that are wanted, when not all are. A reader may give more. */
  readonly fields?: readonly string[];
}

export interface Incoming {
  /** Oldest first. */
  readonly entities: readonly Entity[];
  /** When an entity last stopped pointing here; 0 if none ever did. */
  readonly lastLeft: number;
  /** For a relation that follows from links in texts: what else the answer draws on. */
  readonly dependencies?: readonly string[];
}

/**
 * The entities of one space as they were at one version. Every call sees that same version, whatever has been committed
 * since, so several calls never blend two. Each call is one query, and none for an empty list.
 */
export interface Reader {
  readonly version: number;
  /** By key or uid. The answer is keyed by the reference as given, and leaves out those that name nothing. */
  get(refs: readonly string[]): Promise<Map<string, Entity>>;
  /** As `get`, without the fields. */
  identify(refs: readonly string[]): Promise<Map<string, Identity>>;
  /** Those that have one of these keys in any letter case. */
  keyedLike(keys: readonly string[]): Promise<Entity[]>;
  /** The highest number that a key of this pattern has ever had, or 0. It alone may see later versions too. */
  highestNumber(pattern: KeyPattern): Promise<bigint>;
  find(selection: Selection): Promise<Entity[]>;
  count(filter: Filter): Promise<number>;
  /** For each target's uid, the entities whose stored `field` points at it. Targets with no history of any are left out. */
  incoming(field: string, targets: readonly string[]): Promise<Map<string, Incoming>>;
  /** The values and list members of a stored field among the matching entities: at least one for each `nameForm`. */
  distinct(field: Field, filter: Filter): Promise<Scalar[]>;
  /** By uid, the values that saved frontmatter has under a dotted name. A reader that knows no texts lacks it. */
  nested?(name: string): Promise<ReadonlyMap<string, readonly Scalar[]>>;
  /** By uid; of a deleted record, as it last was. A reader that knows no log lacks it. */
  stamps?(uids: readonly string[]): Promise<Map<string, Stamps>>;
  /** In no order, and without groups that have no match. A reader of configs lacks it. */
  totals?(tally: Tally): Promise<Group[]>;
  /** For each uid, when an entity's stored `field` last stopped pointing at it. A reader without history lacks it. */
  lastLeft?(field: string, targets: readonly string[]): Promise<Map<string, number>>;
  /** When an entity of one of these types (of any, for null) was last created, changed or deleted; 0 if never. */
  lastChange(types: readonly string[] | null): Promise<number>;
}

/** All that a selection finds, in order of creation, `limit` at a time. The last page may be empty. */
export async function* pagesFound(
  reader: Reader,
  selection: Pick<Selection, 'filter' | 'fields'> & { readonly limit: number },
): AsyncGenerator<Entity[]> {
  for (let after: number | undefined = 0; after !== undefined;) {
    const page: Entity[] = await reader.find({ ...selection, after });
    yield page;
    after = page[selection.limit - 1]?.id;
  }
}
