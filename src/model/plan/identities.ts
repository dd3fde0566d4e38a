import { BUILT_IN_RECORDS, ID_FIELD } from '../schema/built-in.ts';
import type { Operation } from '../change.ts';
import { type Json, newUid } from '../entity.ts';
import { Failure, invalid } from '../failure.ts';
import { checkKey, isBuiltInViewKey } from '../values/keys.ts';
import type { Schema } from '../schema/schema.ts';
import { typeFormerly } from '../schema/former-names.ts';
import { typeOf } from '../schema/lookup.ts';
import { spotOfStep, type Stage, type Staged } from './stage.ts';
import { isStorable } from '../values/unicode.ts';
import { readUid } from '../values/scalars.ts';
import { plainName, quote } from '../wording.ts';

/** An operation with the entity that it acts on. */
export interface ResolvedOperation {
  readonly step: Operation;
  readonly entity: Staged;
}

/** Reads the entities that operations name by id, and tells their uids. */
export async function loadIds(operations: readonly Operation[], stage: Stage): Promise<Map<number, string>> {
  const ids = operations.flatMap((step) =>
    step.kind !== 'create' && Number.isSafeInteger(step.ref) ? [step.ref] : [],
  );
  if (ids.length === 0) return new Map();
  const entities = await stage.reader.find({ filter: { op: 'in', field: ID_FIELD, values: ids } });
  stage.remember(entities);
  return new Map(entities.map((entity) => [entity.id, entity.uid]));
}

/**
 * Settles who is who before any field is written: creates entities, changes keys and marks deletions, in order. So a
 * value may name a key that is given later in the transaction, and so may an update, which then waits its turn.
 */
export function settleSubjects(
  operations: readonly Operation[],
  stage: Stage,
  ids: ReadonlyMap<number, string>,
): ResolvedOperation[] {
  const acts: ResolvedOperation[] = [];
  const settle = (step: Operation): boolean => {
    const entity = step.kind === 'create' ? create(step, stage) : find(step, stage, ids);
    if (entity === undefined) return false;
    entity.steps.push(step);
    if (step.kind === 'delete') entity.deleted = true;
    else writeIdentity(entity, step, stage);
    acts.push({ step, entity });
    return true;
  };
  for (const step of operations.filter((first) => !settle(first))) {
    if (step.kind === 'create' || settle(step)) continue;
    throw invalid(
      `no ${step.space} has the ${typeof step.ref === 'number' ? 'id' : 'key or uid'} ${quote(step.ref)}`,
      step.kind === 'update' ? 'Check the name, or add a type to create it.' : 'Check the name.',
      spotOfStep(step),
    );
  }
  return acts;
}

function create(step: Extract<Operation, { kind: 'create' }>, stage: Stage): Staged {
  try {
    if (step.type === '') throw invalid('the type of this new entity is not known', 'Give it a type.');
    const type = typeOf(stage.schema, typeMeant(step.type, stage.schema)).key;
    const uid = step.uid === undefined ? newUid() : readUid(step.uid);
    if (stage.uidOf(uid) !== undefined) throw invalid(`the uid ${uid} is taken`, 'Leave uid out to get a fresh one.');
    return stage.create(uid, type);
  } catch (error) {
    const key = step.values.get('key');
    const name = typeof key === 'string' ? { entity: plainName(key) } : {};
    throw error instanceof Failure ? error.at({ ...name, ...spotOfStep(step, 'type') }) : error;
  }
}

/** Like an option, a type matches in any letter case. */
export function typeMeant(typed: string, schema: Schema): string {
  const { types } = schema;
  if (types.has(typed)) return typed;
  const alike = [...types.keys()].filter((key) => key.toLowerCase() === typed.trim().toLowerCase());
  return alike.length === 1 ? alike[0]! : (typeFormerly(schema, typed) ?? typed);
}

function find(
  step: Exclude<Operation, { kind: 'create' }>,
  stage: Stage,
  ids: ReadonlyMap<number, string>,
): Staged | undefined {
  const uid = (typeof step.ref === 'number' ? ids.get(step.ref) : undefined) ?? stage.uidOf(String(step.ref));
  if (uid === undefined) return undefined;
  const entity = stage.edit(uid);
  if (!entity.deleted || step.kind === 'delete') return entity;
  throw invalid(`${quote(step.ref)} is deleted earlier in this transaction`, 'Drop one of the two.', spotOfStep(step));
}

function writeIdentity(entity: Staged, step: Exclude<Operation, { kind: 'delete' }>, stage: Stage): void {
  const key = step.values.get('key');
  if (key !== undefined) writeKey(entity, key, step.kind, stage);
  for (const field of ['id', 'uid', 'type'] as const) {
    const given = step.values.get(field) ?? null;
    const written = field === 'type' && typeof given === 'string' ? typeMeant(given, stage.schema) : given;
    if (written === null || (typeof written !== 'object' && String(written) === String(entity[field]))) continue;
    throw field === 'id'
      ? invalid('an id is given by the repository', 'Leave it out.', stage.spotOf(entity, field))
      : invalid(`the ${field} of an entity cannot change`, `Keep ${entity[field]}.`, stage.spotOf(entity, field));
  }
}

function writeKey(entity: Staged, written: Json, kind: 'create' | 'update', stage: Stage): void {
  const key = written === null || written === '' ? null : typeof written === 'object' ? undefined : String(written);
  if (key === entity.key) return;
  if (key === undefined || key === '__proto__' || !isStorable(key ?? '')) {
    throw invalid(`${quote(written)} is not a key`, 'Write one word.', stage.spotOf(entity, 'key'));
  }
  if (entity.space === 'config' && kind === 'update') {
    const remedy =
      entity.type === 'Navigation'
        ? 'Create one under the new key, and delete this one.'
        : 'Keep it here, and rename its file or use `entityfs migrate`: all that names it then follows.';
    throw invalid('the key of a config cannot change', remedy, stage.spotOf(entity, 'key'));
  }
  try {
    if (key !== null && !replacesBuiltIn(entity.type, key, stage)) checkKey(key);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    stage.refuse(error, entity, 'key');
  }
  stage.setKey(entity, key);
}

/** The field `next` is a reserved word, and the view `__line__` no identifier. */
function replacesBuiltIn(type: string, key: string, stage: Stage): boolean {
  if (stage.schema.space !== 'config') return false;
  return type === 'Field' ? BUILT_IN_RECORDS.fields.has(key) : type === 'View' && isBuiltInViewKey(key);
}
