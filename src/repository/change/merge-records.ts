/** `merge`: one record takes the place of another, and all that it has. */
import type { Operation } from '../../model/change.ts';
import { type Entity, type Json, membersOf, refOf, sameValue, type Value, valueOf } from '../../model/entity.ts';
import { Failure, invalid } from '../../model/failure.ts';
import { linkedTargets, targetOf } from '../../model/links.ts';
import { planTransaction } from '../../model/plan/plan.ts';
import { relationsOf } from '../../model/plan/references.ts';
import { isText } from '../../model/schema/lookup.ts';
import type { Field } from '../../model/schema/schema.ts';
import { quote } from '../../model/wording.ts';
import { attachmentsIn } from '../../navigation/attachments/find.ts';
import type { Tree } from '../../navigation/tree.ts';
import { learnRefs, targetsIn, withRefs } from '../read/flat-entities.ts';
import { entityNamed } from '../read/references.ts';
import type { MergeRecords } from './intent.ts';
import { type Planning, type Proposal, worldOf } from './proposal.ts';

interface Pair {
  readonly from: Entity;
  readonly into: Entity;
}

interface Clash {
  readonly field: Field;
  readonly from: Value;
  readonly into: Value;
}

const LONG_TEXT = ['paragraph', 'block', 'section', 'document'];

export async function planMerge({ store, tree }: Planning, merge: MergeRecords): Promise<Proposal> {
  const pair = { from: await entityNamed(store, tree, merge.from), into: await entityNamed(store, tree, merge.into) };
  await checkPair(tree, pair);
  const { values, clashes } = await mergedValues(tree, pair);
  if (clashes.length > 0 && merge.prefer === undefined) throw await clashing(tree, pair, clashes);
  for (const clash of clashes) values.set(clash.field.key, clash[merge.prefer!]);
  const operations: Operation[] = [
    ...(await repointings(tree, pair)),
    { kind: 'update', space: 'record', ref: pair.into.uid, values, literal: true },
    { kind: 'delete', space: 'record', ref: pair.from.uid },
  ];
  const plan = await planTransaction(operations, worldOf(tree));
  const isOpen = tree.config.schemas.record.types.get(pair.from.type)?.frontmatter === 'open';
  const warnings = isOpen ? [`frontmatter of ${refOf(pair.from)} that no field holds stays only in the history`] : [];
  // Any save meanwhile may have linked to the record that goes.
  const basis = { ...plan.basis, exclusive: true };
  return { plan: { ...plan, basis }, result: { chosen: [pair.into.uid], warnings } };
}

async function checkPair(tree: Tree, { from, into }: Pair): Promise<void> {
  if (from.uid === into.uid) throw invalid(`${refOf(from)} is named twice`, 'Name two records.');
  const config = [from, into].find(({ space }) => space === 'config');
  if (config !== undefined) throw invalid(`${refOf(config)} is a config, and no record`, 'Name two records.');
  if (from.type !== into.type)
    throw invalid(
      `${refOf(from)} is a ${from.type} and ${refOf(into)} a ${into.type}`,
      'Name two records of one type.',
    );
  if ((await attachmentsIn(tree, [from.uid])).length > 0)
    throw invalid(`the folder of ${refOf(from)} holds attachments`, `Move them to ${refOf(into)} first.`);
}

async function mergedValues(tree: Tree, pair: Pair): Promise<{ values: Map<string, Json>; clashes: Clash[] }> {
  const { fields } = tree.config.schemas.record;
  const [values, clashes] = [new Map<string, Json>(), [] as Clash[]];
  for (const field of fields.values()) {
    // Such an inverse follows from the records that point here.
    if (field.inverseOf !== undefined && fields.get(field.inverseOf)?.inverseOf === undefined) continue;
    if (field.inverseOf === undefined && ![pair.from, pair.into].some((one) => Object.hasOwn(one.fields, field.key)))
      continue;
    const [theirs, own] = await Promise.all([
      membersKept(tree, field, pair.from, pair),
      membersKept(tree, field, pair.into, pair),
    ]);
    const identity = (member: Value): string =>
      field.dataType === 'relation' ? targetOf(member) : JSON.stringify(member);
    const known = new Set(own.map(identity));
    const added = theirs.filter((member) => !known.has(identity(member)));
    const members = [...own, ...added];
    if (!field.many && members.length > 1) {
      const [into, from] = [own[0]!, added[0]!];
      if (isText(field) && LONG_TEXT.includes(field.format!))
        values.set(field.key, `${String(into).trimEnd()}\n\n${from}`);
      else clashes.push({ field, from, into });
    } else if (!sameValue(members, membersOf(valueOf(pair.into, field.key)))) {
      values.set(field.key, field.many ? members : (members[0] ?? null));
    }
  }
  return { values, clashes };
}

/** Without the links between the two, which would lead from the record to itself. */
async function membersKept({ snapshot }: Tree, field: Field, entity: Entity, { from, into }: Pair): Promise<Value[]> {
  const value = valueOf(entity, field.key);
  if (field.dataType !== 'relation') return value === '' ? [] : [...membersOf(value)];
  const incoming = field.inverseOf === undefined ? undefined : await snapshot.incoming(field.inverseOf, [entity.uid]);
  const other = entity === from ? [from.uid, into.uid] : [from.uid];
  return linkedTargets(field, entity, incoming?.get(entity.uid)?.entities ?? []).filter(
    (member) => !other.includes(targetOf(member)),
  );
}

async function repointings({ snapshot, config }: Tree, { from, into }: Pair): Promise<Operation[]> {
  const operations: Operation[] = [];
  for (const field of relationsOf(config.schemas.record).filter(({ inverseOf }) => inverseOf === undefined)) {
    for (const holder of (await snapshot.incoming(field.key, [from.uid])).get(from.uid)?.entities ?? []) {
      if (holder.uid === from.uid || holder.uid === into.uid) continue;
      const held = membersOf(valueOf(holder, field.key));
      const hasBoth = held.some((member) => targetOf(member) === into.uid);
      const members = held.flatMap((member): Value[] => {
        if (targetOf(member) !== from.uid) return [member];
        return hasBoth ? [] : [Array.isArray(member) ? member.with(0, into.uid) : into.uid];
      });
      const values = new Map<string, Json>([[field.key, field.many ? members : members[0]!]]);
      operations.push({ kind: 'update', space: 'record', ref: holder.uid, values, literal: true });
    }
  }
  return operations;
}

async function clashing({ snapshot }: Tree, { from, into }: Pair, clashes: readonly Clash[]): Promise<Failure> {
  const refs = await learnRefs(
    snapshot,
    clashes.flatMap((one) => [one.from, one.into].flatMap((value) => targetsIn(one.field, value))),
  );
  const told = clashes.map(
    (one) =>
      `${one.field.key} is ${[one.from, one.into].map((value) => quote(withRefs(one.field, value, refs))).join(' and ')}`,
  );
  const remedy = `Make them agree, or keep the values of ${refOf(from)} with --prefer from, or of ${refOf(into)} with --prefer into.`;
  return new Failure('conflict', `${refOf(from)} and ${refOf(into)} differ: ${told.join('; ')}`, remedy);
}
