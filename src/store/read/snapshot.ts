import {
  bareMember,
  isUid,
  membersOf,
  type Entity,
  type Identity,
  type Scalar,
  type Stamps,
  type Value,
} from '../../model/entity.ts';
import type { Filter } from '../../model/filter/query.ts';
import { fieldsSortedBy, firstInOrder, storedKeyOf } from '../../model/filter/derived.ts';
import type { Incoming, Selection } from '../../model/reader.ts';
import { LINK_NAMES } from '../../model/schema/link-fields.ts';
import type { Field } from '../../model/schema/schema.ts';
import { joinGroups } from '../../model/totals/join.ts';
import type { Group, Tally } from '../../model/totals/tally.ts';
import { highestAmong, type KeyPattern } from '../../model/values/key-pattern.ts';
import { fitsName, nameForm } from '../../model/values/names.ts';
import { folded, isStorable } from '../../model/values/unicode.ts';
import { beyond, heldSql, type Scope } from './filter-sql.ts';
import { highestKeysSql, keyedLikeSql } from './keys-sql.ts';
import { type Layer, ONE_LAYER } from './layers.ts';
import { readNestedValues, scanOnce } from './nested-values.ts';
import type { Recent } from './recent.ts';
import { entityColumns, entityFrom, joinRowAt, savedTextFrom } from '../rows.ts';
import { searchSql } from './search-sql.ts';
import { countSql, distinctSql, selectionSql } from './select-sql.ts';
import { spellingsSql, textsStartingSql } from './spellings-sql.ts';
import { stampsSql } from './stamps-sql.ts';
import { groupFrom, totalsSql } from './totals-sql.ts';
import { statement, type Row, type Run, type Statement } from '../connection/statement.ts';
import type { Snapshot, TextState } from '../store.ts';
import { parseSearch } from '../index/words.ts';

/** Picking out more fields than this costs more than sending them all. */
const MAX_PICKED_FIELDS = 16;
/** What is asked for a few at a time is what gets saved and read again. Pages would only push that out. */
const FEW = 8;

/** The JSON text of the wanted fields of the row `e`. */
function pickedSql(fields: readonly string[], { bind }: Scope): string {
  const pairs = fields.map((key) => `${bind.text(`${JSON.stringify(key)}:`)} || (e.fields -> ${bind.text(key)})::text`);
  return fields.length === 0 ? `'{}'` : `'{' || concat_ws(',', ${pairs.join(', ')}) || '}'`;
}

const LEFT_AT = '(select time from log where version = t.until)';

/** Each `target` that something has stopped pointing at, with the last version at which that happened as `t.until`. */
function lastLeftSql(field: string, targets: readonly string[], { bind, version }: Scope): string {
  return `unnest(${bind.texts([...new Set(targets)])}) target join lateral (
    select max(until + 0) until from term where field = ${bind.text(field)} and name = target and until <= ${version}
  ) t on t.until is not null`;
}

type Write = (scope: Scope) => string;

function distinctFirsts(rows: readonly Row[]): string[] {
  return [...new Set(rows.map(([first]) => first!))];
}

export class PostgresSnapshot implements Snapshot {
  readonly #run: Run;
  readonly #version: () => number;
  readonly #recent: Recent | undefined;
  readonly #layersAt: (version: number) => readonly Layer[];

  /** The version moves only inside a batch, which has no use for what is `recent`. */
  constructor(run: Run, version: () => number, recent?: Recent, layersAt = (_: number) => ONE_LAYER) {
    this.#layersAt = layersAt;
    this.#recent = recent;
    this.#run = run;
    this.#version = version;
  }

  get version(): number {
    return this.#version();
  }

  async get(refs: readonly string[]): Promise<Map<string, Entity>> {
    const { found, missing } = this.#recall(refs);
    for (const row of await this.#byRef(missing, entityColumns())) {
      const entity = entityFrom(row, 'record', 1);
      if (missing.length <= FEW) this.#recent?.noteRecord(entity, this.version);
      found.set(row[0]!, entity);
    }
    return found;
  }

  async identify(refs: readonly string[]): Promise<Map<string, Identity>> {
    const { found, missing }: { found: Map<string, Identity>; missing: string[] } = this.#recall(refs);
    // A few small records come whole, so that they are at hand the next time.
    const isWorthKeeping = this.#recent !== undefined && missing.length <= FEW;
    const fields = isWorthKeeping ? `case when pg_column_size(e.fields) < 2000 then e.fields::text end` : 'null';
    for (const row of await this.#byRef(missing, entityColumns(fields))) {
      const [ref, id, uid, key = null, type, whole, , , keyTime] = row;
      if (whole !== null) this.#recent?.noteRecord(entityFrom(row, 'record', 1), this.version);
      found.set(ref!, { id: Number(id), uid: uid!, key, type: type!, keyTime: Number(keyTime) });
    }
    return found;
  }

  async keyedLike(keys: readonly string[]): Promise<Entity[]> {
    const rows = keys.length === 0 ? [] : await this.#select((scope) => keyedLikeSql(keys, scope));
    return rows.map((row) => entityFrom(row, 'record'));
  }

  async highestNumber(pattern: KeyPattern): Promise<bigint> {
    const rows = await this.#run(statement((bind) => highestKeysSql(pattern, { bind })));
    return highestAmong(rows.flat(), pattern);
  }

  async find(selection: Selection): Promise<Entity[]> {
    const { filter, fields, orderBy = [], after = 0, upTo, limit = Infinity } = selection;
    const isLookup = fields === undefined && orderBy.length === 0 && after === 0 && upTo === undefined && limit <= FEW;
    const known = isLookup ? this.#recent?.matching(filter, this.version) : undefined;
    if (known !== undefined) return known.slice(0, limit);
    const entities = await (this.#layers.length > 1 ? this.#findAcross(selection) : this.#findIn(selection));
    if (fields === undefined && entities.length <= FEW)
      for (const entity of entities) this.#recent?.noteRecord(entity, this.version);
    if (isLookup && entities.length < limit) this.#recent?.noteMatching(filter, entities, this.version);
    return entities;
  }

  async count(filter: Filter): Promise<number> {
    const rows = await this.#select((scope) => countSql(filter, scope));
    return rows.reduce((sum, [count]) => sum + Number(count), 0);
  }

  async totals(tally: Tally): Promise<Group[]> {
    return joinGroups((await this.#select((scope) => totalsSql(tally, scope))).map((row) => groupFrom(row, tally)));
  }

  async lastLeft(field: string, targets: readonly string[]): Promise<Map<string, number>> {
    const rows = await this.#select((scope) => `select target, ${LEFT_AT} from ${lastLeftSql(field, targets, scope)}`);
    const times = new Map<string, number>();
    for (const [target, time] of rows) times.set(target!, Math.max(Number(time), times.get(target!) ?? 0));
    return times;
  }

  async incoming(field: string, targets: readonly string[]): Promise<Map<string, Incoming>> {
    const found = new Map<string, { entities: Entity[]; lastLeft: number }>();
    if (targets.length === 0) return found;
    const rows = await this.#select((scope) => {
      const { bind, version } = scope;
      const each = `unnest(${bind.texts([...new Set(targets)])}) target`;
      const terms = `from term where field = ${bind.text(field)} and name = target`;
      return `
        select target, ${entityColumns()} from ${each}
        cross join lateral (select entity ${terms} and ${heldSql(scope)} order by entity) t
        ${joinRowAt(version, 'id', 't.entity')}
        union all
        select target, null, null, null, null, null, null, ${LEFT_AT}, null from ${lastLeftSql(field, targets, scope)}`;
    });
    for (const row of rows) {
      const target = found.get(row[0]!) ?? { entities: [], lastLeft: 0 };
      found.set(row[0]!, target);
      if (row[1] === null) target.lastLeft = Math.max(target.lastLeft, Number(row[7]));
      else target.entities.push(entityFrom(row, 'record', 1));
    }
    for (const { entities } of found.values()) entities.sort((a, b) => a.id - b.id);
    return found;
  }

  async distinct(field: Field, filter: Filter): Promise<Scalar[]> {
    const rows = await this.#select((scope) => distinctSql(field, filter, scope));
    const members = rows.flatMap(([value]) => (value ? membersOf(JSON.parse(value) as Value).map(bareMember) : []));
    return [...new Set(members.filter((member) => typeof member !== 'object'))];
  }

  async lastChange(types: readonly string[] | null): Promise<number> {
    if (types?.length === 0) return 0;
    const rows = await this.#select(
      (scope) => `
        select max((select time from type_change where type = k and version <= ${scope.version} order by version desc limit 1))
        from ${types === null ? beyond(scope).types : `unnest(${scope.bind.texts(types)})`} k`,
    );
    return Math.max(...rows.map(([time]) => Number(time)));
  }

  async texts(form: string, owners: readonly string[]): Promise<Map<string, TextState>> {
    const isFew = owners.length <= FEW;
    const known = isFew ? owners.map((owner) => this.#recent?.text(form, owner, this.version)) : [undefined];
    if (!known.includes(undefined)) return new Map(known.flatMap((text, at) => (text ? [[owners[at]!, text]] : [])));
    const rows = await this.#select(
      ({ bind, version }) => `
        select o, t.* from unnest(${bind.texts(owners)}) o cross join lateral (
          select text, layout, time from saved_text
          where form = ${bind.text(form)} and owner = o and since <= ${version} order by since desc limit 1) t`,
    );
    const texts = new Map(rows.map((row) => [row[0]!, { saved: savedTextFrom(row, 1), time: Number(row[3]) }]));
    if (isFew) for (const owner of owners) this.#recent?.noteText(form, owner, texts.get(owner) ?? null, this.version);
    return texts;
  }

  nested(name: string): Promise<Map<string, Scalar[]>> {
    const selects = this.#layers.map((layer) => (write: Write) => this.#select(write, [layer]));
    return scanOnce(this, name, () => readNestedValues(selects, name));
  }

  async stamps(uids: readonly string[]): Promise<Map<string, Stamps>> {
    const rows =
      uids.length === 0
        ? []
        : await this.#select(({ bind, version, earlier }) => stampsSql(bind.texts(uids), version, earlier));
    return new Map(rows.map((row) => [row[0]!, { $created: row[1]!, $changed: row[2]!, $author: row[3]! }]));
  }

  async textForms(): Promise<string[]> {
    // One step in the primary key for each form, however many texts it has.
    const rows = await this.#select(
      () => `
        with recursive forms (form) as (
          (select form from saved_text order by form limit 1)
          union all
          select (select t.form from saved_text t where t.form > f.form order by t.form limit 1)
          from forms f where f.form is not null)
        select form from forms where form is not null`,
    );
    return distinctFirsts(rows);
  }

  async textOwners(form: string): Promise<string[]> {
    const rows = await this.#select(
      ({ bind, version }) => `
        select owner from (
          select distinct on (owner) owner, num_nonnulls(text, text_pieces) > 0 saved from stored_text
          where form = ${bind.text(form)} and since <= ${version} order by owner desc, since desc) t
        where saved`,
    );
    return distinctFirsts(rows);
  }

  async configs(): Promise<Entity[]> {
    const rows = await this.#select(
      (scope) => `select ${entityColumns()} from config e where ${heldSql(scope)} order by id`,
    );
    return rows.map((row) => entityFrom(row, 'config'));
  }

  async search(words: string, limit: number): Promise<Entity[]> {
    const terms = parseSearch(words);
    if (terms.wanted.length === 0) return [];
    const rows = await this.#run({ ...this.#statement((scope) => searchSql(terms, limit, scope)), bitmap: true });
    rows.sort(([rank, id], [otherRank, otherId]) => Number(otherRank) - Number(rank) || Number(id) - Number(otherId));
    return rows.slice(0, limit).map((row) => entityFrom(row, 'record', 1));
  }

  async spellings(field: string, names: readonly string[]): Promise<string[]> {
    const storable = names.filter(isStorable);
    return distinctFirsts(
      storable.length === 0 ? [] : await this.#select((scope) => spellingsSql(field, storable, scope)),
    );
  }

  async textsStarting(field: string, start: string, limit: number): Promise<string[]> {
    if (!isStorable(start) || !fitsName(start)) return [];
    const name = folded(nameForm(start));
    const rows = await this.#select((scope) => textsStartingSql(field, name, limit, scope));
    const members = rows.flatMap(([value]) => (value ? membersOf(JSON.parse(value) as Value) : []));
    const texts = members.filter((member) => typeof member === 'string');
    return [...new Set(texts.filter((text) => folded(nameForm(text)).startsWith(name)))];
  }

  async linkers(): Promise<string[]> {
    const rows = await this.#select(
      (scope) => `
        select e.uid, e.id from (select distinct entity from term where field = '${LINK_NAMES.key}' and ${heldSql(scope)}) t
        ${joinRowAt(scope.version, 'id', 't.entity')}`,
    );
    return rows.sort(([, id], [, other]) => Number(id) - Number(other)).map(([uid]) => uid!);
  }

  get #layers(): readonly Layer[] {
    return this.#layersAt(this.version);
  }

  /** The rows of each layer, the base's first. */
  #select(write: Write, layers?: readonly Layer[]): Promise<Row[]> {
    return this.#run(this.#statement(write, layers));
  }

  #statement(write: Write, layers = this.#layers): Statement {
    return statement((bind) => layers.map((layer) => `(${layer(write, bind, this.version)})`).join(' union all '));
  }

  async #findIn(selection: Selection, layers?: readonly Layer[]): Promise<Entity[]> {
    const { fields } = selection;
    const rows = await this.#select((scope) => {
      const picked = fields !== undefined && fields.length <= MAX_PICKED_FIELDS ? pickedSql(fields, scope) : undefined;
      return `select ${entityColumns(picked)} ${selectionSql(selection, scope)}`;
    }, layers);
    return rows.map((row) => entityFrom(row, 'record'));
  }

  async #findAcross(selection: Selection): Promise<Entity[]> {
    const { fields, orderBy = [], limit } = selection;
    const sortable = {
      ...selection,
      fields: fields && [...new Set([...fields, ...fieldsSortedBy(orderBy).map(storedKeyOf)])],
    };
    const isPage = orderBy.length === 0 && limit !== undefined && limit > FEW;
    const found = await (isPage ? this.#pagesAcross(sortable, limit) : this.#findIn(sortable));
    return firstInOrder(this, found, selection);
  }

  /** The draft's page bounds that of its base, which would otherwise pass over all that the draft has changed. */
  async #pagesAcross(selection: Selection, limit: number): Promise<Entity[]> {
    const own = await this.#findIn(selection, this.#layers.slice(-1));
    const upTo = own[limit - 1]?.id ?? selection.upTo;
    return [...own, ...(await this.#findIn({ ...selection, upTo }, this.#layers.slice(0, -1)))];
  }

  #recall(refs: readonly string[]): { found: Map<string, Entity>; missing: string[] } {
    const [found, missing] = [new Map<string, Entity>(), [] as string[]];
    for (const ref of new Set(refs)) {
      const entity = this.#recent?.record(ref, this.version);
      if (entity === undefined) missing.push(ref);
      else found.set(ref, entity);
    }
    return { found, missing };
  }

  async #byRef(refs: readonly string[], columns: string): Promise<Row[]> {
    const kinds = (['uid', 'key'] as const)
      .map((column) => ({ column, values: refs.filter((ref) => isUid(ref) === (column === 'uid')) }))
      .filter(({ values }) => values.length > 0);
    if (kinds.length === 0) return [];
    return this.#select(({ bind, version }) =>
      kinds
        .map(
          ({ column, values }) =>
            `select ref, ${columns} from unnest(${bind.texts(values)}) ref ${joinRowAt(version, column, 'ref')}`,
        )
        .join(' union all '),
    );
  }
}
