import type { Operation } from '../change.ts';
import { conditionOf, holds } from '../rules/constraints.ts';
import { IDENTITY_FIELDS, type Json, valueOf } from '../entity.ts';
import { refsIn } from '../rules/field-input.ts';
import { type FieldWrite, fieldWritten, isLiteral, valueWritten } from '../rules/field-writes.ts';
import { keysNamed } from '../filter/filter.ts';
import { type ResolvedOperation, loadIds, settleSubjects } from './identities.ts';
import { loadCandidates } from './loose-refs.ts';
import { writeInverses } from './mirrors.ts';
import { numberNewRecords } from './numbering.ts';
import { followDeletions } from './on-delete.ts';
import { pacer } from '../pauses.ts';
import { derived, type Schema } from '../schema/schema.ts';
import { fieldFormerly } from '../schema/former-names.ts';
import { fieldOf } from '../schema/lookup.ts';
import { setField, type Stage, type Staged } from './stage.ts';
import { checkEntities, checkUnique } from '../rules/validation.ts';

/** Stages and checks the record operations of a transaction. `former` is the schema before its configs applied. */
export async function stageRecords(operations: readonly Operation[], stage: Stage, former: Schema): Promise<void> {
  if (operations.length === 0) return;
  const { whole, named } = refsNamed(operations, stage.schema);
  const [ids] = await Promise.all([loadIds(operations, stage), stage.load(whole, named)]);
  const pace = pacer();
  const acts = settleSubjects(operations, stage, ids);
  stage.checkKeys();
  await loadCandidates(acts, stage);

  const inverseWrites: FieldWrite[] = [];
  const write = (one: FieldWrite): void => {
    if (one.field.inverseOf !== undefined) inverseWrites.push(one);
    else setField(one.entity, one.field.key, valueWritten(one, valueOf(one.entity, one.field.key), stage));
  };
  for (const act of acts) {
    await pace();
    writeFields(act, write, stage, former);
  }

  const relinkings = await writeInverses(
    inverseWrites.filter(({ entity }) => !entity.deleted),
    stage,
  );
  checkEntities(stage, relinkings);
  await pace();
  await followDeletions(stage);
  await checkUnique(stage);
  await numberNewRecords(stage);
}

function writeFields(
  { step, entity }: ResolvedOperation,
  write: (one: FieldWrite) => void,
  stage: Stage,
  former: Schema,
): void {
  if (step.kind === 'delete') return;
  const { listsAreSets } = step;
  for (const [key, input] of step.values) {
    if (IDENTITY_FIELDS.has(key)) continue;
    // A field can be deleted together with its last value.
    if (input === null && !stage.schema.fields.has(key) && former.fields.has(key)) setField(entity, key, undefined);
    else write({ entity, field: fieldWritten(entity, key, stage), input, literal: isLiteral(step), listsAreSets });
  }
  if (step.kind === 'create') fillDefaults(entity, (key) => (step.values.get(key) ?? null) !== null, write, stage);
}

function fillDefaults(
  entity: Staged,
  isGiven: (key: string) => boolean,
  write: (one: FieldWrite) => void,
  stage: Stage,
): void {
  const listed = stage.schema.types.get(entity.type)!.fields;
  // Conditions come second, so that they see the defaults that have none.
  for (const conditional of [false, true]) {
    for (const [key, constraints] of listed) {
      const field = fieldOf(stage.schema, key);
      if (((constraints.when ?? field.when) !== undefined) !== conditional || IDENTITY_FIELDS.has(key)) continue;
      if (field.inverseOf === undefined ? valueOf(entity, key) !== undefined : isGiven(key)) continue;
      const ofType = holds(constraints.when, entity, stage) ? (constraints.value ?? constraints.default) : undefined;
      const input = ofType ?? (holds(field.when, entity, stage) ? field.default : undefined);
      if (input !== undefined) write({ entity, field, input, literal: true });
    }
  }
}

/** The records that the operations may change, and those of which only key, uid and type are needed. */
export function refsNamed(operations: readonly Operation[], schema: Schema): { whole: string[]; named: string[] } {
  const whole = [...refsInSchema(schema)];
  const named: string[] = [];
  for (const step of operations) {
    if (step.kind !== 'create') {
      if (typeof step.ref === 'string') whole.push(step.ref);
    } else if (step.uid !== undefined && !step.hasFreshUid) named.push(step.uid);
    if (step.kind === 'delete') continue;
    for (const [key, input] of step.values) {
      const field = schema.fields.get(key) ?? fieldFormerly(schema, key);
      if (key === 'key' && typeof input !== 'object') named.push(String(input));
      else if (field?.dataType === 'relation') refsIn(input, field.inverseOf === undefined ? named : whole);
    }
  }
  return { whole, named };
}

/** The records that defaults, fixed values and conditions name. Most schemas name none. */
export function refsInSchema(schema: Schema): readonly string[] {
  return derived(schema, refsInSchema, () => findRefs(schema));
}

function findRefs(schema: Schema): string[] {
  const refs: string[] = [];
  for (const type of schema.types.values()) {
    for (const [key, constraints] of type.fields) {
      const field = fieldOf(schema, key);
      const inputs: Json[] = [constraints.value ?? null, constraints.default ?? null, field.default ?? null];
      if (field.dataType === 'relation') refsIn(inputs, refs);
      for (const when of [constraints.when, field.when]) if (when) refs.push(...keysNamed(conditionOf(when, schema)));
    }
  }
  return refs;
}
