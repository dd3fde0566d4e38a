/** `merge`: one record takes the place of another, and all that it has. */
import type { Operation } from '../../model/change.ts';
import {
  attributesOf,
  type Entity,
  type Json,
  membersOf,
  refOf,
  sameValue,
  type Value,
  valueOf,
} from '../../model/entity.ts';
import { Failure, invalid } from '../../model/failure.ts';
import { linkedTargets, targetOf, withinRange } from '../../model/links.ts';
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
  readonly prefer: MergeRecords['prefer'];
}

interface Clash {
  readonly field: Field;
  readonly from: Value;
  readonly into: Value;
}

const LONG_TEXT = ['paragraph', 'block', 'section', 'document'];

export async function planMerge({ store, tree }: Planning, merge: MergeRecords): Promise<Proposal> {
  const [from, into] = [await entityNamed(store, tree, merge.from), await entityNamed(store, tree, merge.into)];
  const pair = { from, into, prefer: merge.prefer };
  await checkPair(tree, pair);
  const { values, clashes } = await mergedValues(tree, pair);
  if (clashes.length > 0 && merge.prefer === undefined) throw await clashing(tree, pair, clashes);
  for (const clash of clashes) values.set(clash.field.key, clash[merge.prefer!]);
  if (into.key === null && from.key !== null) values.set('key', from.key);
  const operations: Operation[] = [
    ...(await repointings(tree, pair, merge.prefer === 'into' ? clashes : [])),
    { kind: 'update', space: 'record', ref: into.uid, values, literal: true },
    { kind: 'delete', space: 'record', ref: from.uid },
  ];
  const plan = await planTransaction(operations, worldOf(tree));
  const isOpen = tree.config.schemas.record.types.get(from.type)?.frontmatter === 'open';
  const warnings = isOpen ? [`frontmatter of ${refOf(from)} that no field holds stays only in the history`] : [];
  // Any save meanwhile may have linked to the record that goes.
  const basis = { ...plan.basis, exclusive: true };
  return { plan: { ...plan, basis }, result: { chosen: [into.uid], warnings } };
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
    // Such an inverse follows from the records that point here. Only a single one can clash.
    const follows = field.inverseOf !== undefined && fields.get(field.inverseOf)?.inverseOf === undefined;
    if (follows && field.many) continue;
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
    const twins = new Map(field.dataType === 'relation' ? theirs.map((link) => [targetOf(link), link]) : []);
    const members = [...own.map((member) => joinedLink(field, twins.get(targetOf(member)), member, pair)), ...added];
    if (!field.many && members.length > 1) {
      const [into, from] = [own[0]!, added[0]!];
      if (isText(field) && LONG_TEXT.includes(field.format!))
        values.set(field.key, `${String(into).trimEnd()}\n\n${from}`);
      else clashes.push({ field, from, into });
    } else if (!follows && !sameValue(members, membersOf(valueOf(pair.into, field.key)))) {
      values.set(field.key, field.many ? members : (members[0] ?? null));
    }
  }
  return { values, clashes };
}

/** Where two links become one, it has the attributes of both. */
function joinedLink(field: Field, going: Value | undefined, staying: Value, pair: Pair): Value {
  const [theirs, own = {}] = [going && attributesOf(going), attributesOf(staying)];
  if (!theirs) return staying;
  const clash = Object.keys(theirs).find((key) => Object.hasOwn(own, key) && !sameValue(theirs[key], own[key]));
  if (clash !== undefined && pair.prefer === undefined)
    throw differing(pair, [`in ${field.key}, ${clash} is ${quote(theirs[clash])} and ${quote(own[clash])}`]);
  return [targetOf(staying), pair.prefer === 'from' ? { ...own, ...theirs } : { ...theirs, ...own }];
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

/** A link that has `lost` the clash of a single inverse is dropped instead. */
async function repointings({ snapshot, config }: Tree, pair: Pair, lost: readonly Clash[]): Promise<Operation[]> {
  const { from, into } = pair;
  const operations: Operation[] = [];
  for (const field of relationsOf(config.schemas.record).filter(({ inverseOf }) => inverseOf === undefined)) {
    for (const holder of (await snapshot.incoming(field.key, [from.uid])).get(from.uid)?.entities ?? []) {
      if (holder.uid === from.uid || holder.uid === into.uid) continue;
      const held = membersOf(valueOf(holder, field.key));
      const [going, staying] = [from, into].map(({ uid }) => held.find((link) => targetOf(link) === uid));
      const hasLost = lost.some(
        (one) => one.field.inverseOf === field.key && withinRange(one.field, [holder]).length > 0,
      );
      const members = held.flatMap((link): Value[] => {
        if (link === going) return staying === undefined && !hasLost ? [joinedLink(field, link, into.uid, pair)] : [];
        return [link === staying ? joinedLink(field, going, link, pair) : link];
      });
      const values = new Map<string, Json>([[field.key, field.many ? members : (members[0] ?? null)]]);
      operations.push({ kind: 'update', space: 'record', ref: holder.uid, values, literal: true });
    }
  }
  return operations;
}

async function clashing({ snapshot }: Tree, pair: Pair, clashes: readonly Clash[]): Promise<Failure> {
  const refs = await learnRefs(
    snapshot,
    clashes.flatMap((one) => [one.from, one.into].flatMap((value) => targetsIn(one.field, value))),
  );
  const told = clashes.map(
    (one) =>
      `${one.field.key} is ${[one.from, one.into].map((value) => quote(withRefs(one.field, value, refs))).join(' and ')}`,
  );
  return differing(pair, told);
}

function differing({ from, into }: Pair, told: readonly string[]): Failure {
  const remedy = `Make them agree, or keep the values of ${refOf(from)} with --prefer from, or of ${refOf(into)} with --prefer into.`;
  return new Failure('conflict', `${refOf(from)} and ${refOf(into)} differ: ${told.join('; ')}`, remedy);
}
