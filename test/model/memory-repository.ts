import { parse } from 'yaml';
import { buildConfig } from '../../src/model/schema/config.ts';
import { attributesOf, membersOf, refOf, valueOf } from '../../src/model/entity.ts';
import { Failure } from '../../src/model/failure.ts';
import { linkedTargets, storedTargets, targetOf } from '../../src/model/links.ts';
import { memoryReader } from '../../src/model/memory-reader.ts';
import { mergeEdits } from '../../src/model/merge/merge.ts';
import { planTransaction } from '../../src/model/plan/plan.ts';
import { planUndo } from '../../src/model/plan/undo.ts';
import { itemsIn } from '../../src/transfer/transaction-file.ts';

export function operationsOf(transaction) {
  const value = typeof transaction === 'string' ? parse(transaction) : transaction;
  return [...itemsIn({ value, lineOf: () => undefined }, undefined)][0].operations;
}

/** What the store does with a plan, in memory. */
export class MemoryRepository {
  entities = new Map();
  log = [];
  calls = [];
  lastIds = { record: 0, config: 0 };
  config = buildConfig([]);

  static async of(transaction) {
    const repository = new MemoryRepository();
    await repository.run(transaction);
    return repository;
  }

  all(space = 'record') {
    return [...this.entities.values()].filter((entity) => entity.space === space).sort((a, b) => a.id - b.id);
  }

  get world() {
    const calls = this.calls;
    const reader = new Proxy(memoryReader(this.all(), this.log.length), {
      get: (target, name) =>
        name === 'version' ? target[name] : (...given) => (calls.push(name), target[name](...given)),
    });
    return { config: this.config, reader };
  }

  commit(plan) {
    if (plan.writes.length === 0) return plan;
    const version = this.log.length + 1;
    const changes = plan.writes.map(({ before, after }) => {
      if (after === null) return (this.entities.delete(before.uid), { before, after });
      const entity = {
        ...after,
        id: after.id ?? ++this.lastIds[after.space],
        version,
        time: version,
        keyTime: version,
      };
      this.entities.set(entity.uid, entity);
      return { before, after: entity };
    });
    this.log.push({ version, changes });
    this.config = buildConfig(this.all('config'));
    return plan;
  }

  async run(transaction, options?) {
    return this.commit(await planTransaction(operationsOf(transaction), this.world, options));
  }

  records(list, options?) {
    return this.run({ records: typeof list === 'string' ? parse(list) : list }, options);
  }

  configs(list) {
    return this.run({ configs: typeof list === 'string' ? parse(list) : list });
  }

  /** Saves `{field: [from, to]}` for one entity. */
  async save(key, changes, options?) {
    const { space, uid } = this.entity(key);
    const edit = {
      kind: 'update',
      space,
      uid,
      changes: Object.entries(changes).map(([field, [from, to]]) => ({ field, from, to })),
    };
    return this.commit(await planTransaction(await mergeEdits([edit], this.world, options), this.world));
  }

  async undo(...versions) {
    return this.commit(
      await planUndo(
        versions.map((version) => this.log[version - 1]),
        this.world,
      ),
    );
  }

  entity(key) {
    return [...this.entities.values()].find((entity) => entity.key === key);
  }

  uids(...keys) {
    return keys.map((key) => this.entity(key).uid);
  }

  value(key, field) {
    return valueOf(this.entity(key), field);
  }

  stored(key, field) {
    return membersOf(this.value(key, field)).map((member) => this.named(member));
  }

  shown(key, name) {
    const [entity, field] = [this.entity(key), this.config.schemas.record.fields.get(name)];
    const incoming = this.all().filter(
      (source) => field.inverseOf && storedTargets(source, field.inverseOf).includes(entity.uid),
    );
    return linkedTargets(field, entity, incoming).map((member) => this.named(member));
  }

  named(member) {
    const key = refOf(this.entities.get(targetOf(member)));
    return attributesOf(member) ? [key, attributesOf(member)] : key;
  }

  /** Everything but versions and times. */
  state() {
    return [...this.all('config'), ...this.all()].map(({ id, uid, key, type, fields }) => ({
      id,
      uid,
      key,
      type,
      fields,
    }));
  }
}

/** The failure's cause behind its spot. */
export async function refusal(work) {
  try {
    await (typeof work === 'function' ? work() : work);
  } catch (error) {
    if (error instanceof Failure) return error.describe();
    throw error;
  }
  throw new Error('it was not refused');
}
