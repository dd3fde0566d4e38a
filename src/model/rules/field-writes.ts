import type { Operation } from '../change.ts';
import type { Json, Value } from '../entity.ts';
import { Failure } from '../failure.ts';
import { type InputContext, readInput } from './field-input.ts';
import type { Field } from '../schema/schema.ts';
import { fieldOf } from '../schema/lookup.ts';
import type { Stage, Staged } from '../plan/stage.ts';

/** One value, as written, for one field of one entity. */
export interface FieldWrite {
  readonly entity: Staged;
  readonly field: Field;
  readonly input: Json;
  readonly literal: boolean;
  readonly listsAreSets?: boolean;
}

export function fieldWritten(entity: Staged, key: string, stage: Stage): Field {
  return stage.schema.fields.get(key) ?? placed(entity, key, stage, () => fieldOf(stage.schema, key));
}

/** A creation has no list to mutate, so its `[remove, rust]` is a list of two. */
export function isLiteral(step: Operation): boolean {
  return step.kind === 'create' || step.literal === true;
}

/** The value that a write makes of `held`. A failure says where in the input it lies. */
export function valueWritten(write: FieldWrite, held: Value | undefined, stage: Stage): Value | undefined {
  const { entity, field, input, literal, listsAreSets } = write;
  const reading: InputContext = {
    schema: stage.schema,
    literal,
    listsAreSets,
    uidOf: (ref) => stage.uidOf(ref),
    candidatesFor: (ref) => stage.candidates.meantBy(ref, field, entity.type, stage.schema),
    targetNames: () => (stage.isLenient ? [] : stage.candidates.namesFor(field, entity.type, stage.schema)),
    refuse: (failure) => stage.refuse(failure, entity, field.key),
  };
  return placed(entity, field.key, stage, () => readInput(field, input, held, reading));
}

/** Like `within`, but works the spot out only when there is a failure. */
export function placed<T>(entity: Staged, field: string, stage: Stage, step: () => T): T {
  try {
    return step();
  } catch (error) {
    throw error instanceof Failure ? error.at(stage.spotOf(entity, field)) : error;
  }
}
