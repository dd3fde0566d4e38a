import { CONFIG_SCHEMA } from '../schema/built-in.ts';
import type { Operation } from '../change.ts';
import { buildConfig } from '../schema/config.ts';
import { writeConfigField } from '../rules/config-input.ts';
import { memberFault } from '../rules/constraints.ts';
import { type Entity, IDENTITY_FIELDS, membersOf, type Value } from '../entity.ts';
import { Failure, invalid } from '../failure.ts';
import { readInput } from '../rules/field-input.ts';
import { loadIds, settleSubjects } from './identities.ts';
import { checkItemTree, keyForItem, pruneItems, writeChildren } from './item-tree.ts';
import { memoryReader } from '../memory-reader.ts';
import type { Config, Constraints, EntityType, Field } from '../schema/schema.ts';
import { fieldOf } from '../schema/lookup.ts';
import { isChanged, Stage, type Staged } from './stage.ts';
import { checkEntities } from '../rules/validation.ts';
import { quote } from '../wording.ts';

/** A stage that holds every config. */
export function configStage(config: Config, version: number, lenient = false): Stage {
  const stage = new Stage(CONFIG_SCHEMA, memoryReader(config.entities, version), lenient);
  stage.remember(config.entities);
  return stage;
}

/** Stages and checks the config operations of a transaction, and returns the config that they leave. */
export async function stageConfigs(operations: readonly Operation[], stage: Stage, config: Config): Promise<Config> {
  const acts = settleSubjects(operations, stage, await loadIds(operations, stage));
  for (const { step, entity } of acts) {
    if (step.kind === 'delete') continue;
    for (const [key, input] of step.values) {
      if (!IDENTITY_FIELDS.has(key)) writeConfigField(entity, key, input, step, stage);
    }
    if (entity.key === null) stage.setKey(entity, keyFor(entity, stage));
  }
  stage.checkKeys();
  for (const { step, entity } of acts) {
    const children = step.kind === 'delete' || entity.deleted ? undefined : step.values.get('children');
    if (children !== undefined && entity.type === 'Navigation') writeChildren(entity, children, stage, config);
  }
  pruneItems(stage, config);
  checkEntities(stage);
  return configAfter(stage, config);
}

function keyFor(entity: Staged, stage: Stage): string {
  if (entity.type === 'Navigation') return keyForItem(entity, stage);
  // A repository may have a field of that key from before it shared anything.
  if (entity.type === 'Sharing') return stage.uidOf('sharing') === undefined ? 'sharing' : 'sharing-config';
  throw invalid(`a ${entity.type} needs a key`, 'Give it one.', stage.spotOf(entity, 'key'));
}

/** The same object if nothing changed. Otherwise the ids, versions and times of changed configs are provisional. */
export function configAfter(stage: Stage, config: Config): Config {
  if (stage.writes().length === 0) return config;
  let lastId = config.entities.reduce((most, entity) => Math.max(most, entity.id), 0);
  const time = config.entities.reduce((most, entity) => Math.max(most, entity.time), 0) + 1;
  const version = stage.reader.version + 1;
  const changed = stage.alive().filter(isChanged);
  const replaced = new Set([...changed, ...stage.deleted()].map((entity) => entity.uid));
  const entities = changed.map(({ before, id, space, uid, key, type, fields }): Entity => {
    return { id: id ?? ++lastId, space, uid, key, type, fields, version, time, keyTime: before?.keyTime ?? time };
  });
  try {
    const after = buildConfig([...config.entities.filter((entity) => !replaced.has(entity.uid)), ...entities]);
    checkItemTree(after);
    checkDefaults(after, stage);
    return after;
  } catch (error) {
    throw error instanceof Failure ? blame(error, stage) : error;
  }
}

/** A config that no longer works may be one that the transaction left alone: then it used one that was changed. */
function blame(failure: Failure, stage: Stage): Failure {
  const { entity = '', field } = failure.spot;
  const uid = stage.uidOf(entity) ?? '';
  if (stage.isStaged(uid)) return failure.at(stage.spotOf(stage.edit(uid), field));
  const gone = stage.deleted().find(({ key }) => failure.message.includes(quote(key)));
  if (gone === undefined) return failure.at(stage.alive().map((first) => stage.spotOf(first))[0] ?? {});
  return invalid(`it is still used by ${entity}`, `Take it out of ${entity} first.`, stage.spotOf(gone));
}

/** A default that does not fit would refuse every new entity. One that names a record is checked when it is used. */
function checkDefaults({ schemas: { record: schema } }: Config, stage: Stage): void {
  const check = (
    owner: string,
    field: Field,
    input: Value | undefined,
    type?: EntityType,
    constraints: Constraints = {},
  ): void => {
    if (input === undefined || field.dataType === 'relation') return;
    const refuse = (failure: Failure): void => {
      const named = invalid(`the default does not fit: ${failure.message}`, failure.remedy, {
        field: type ? field.key : 'default',
      });
      stage.refuse(named, stage.edit(stage.uidOf(owner)!));
    };
    const value = readInput(field, input, undefined, { schema, literal: true, uidOf: () => undefined, refuse });
    for (const member of membersOf(value)) {
      const fault = memberFault(field, member, type, constraints, stage);
      if (fault !== undefined) refuse(fault);
    }
  };
  const isTouched = (key: string): boolean => stage.isStaged(stage.uidOf(key) ?? '');

  for (const field of schema.fields.values()) if (isTouched(field.key)) check(field.key, field, field.default);
  for (const type of schema.types.values()) {
    for (const [key, constraints] of type.fields) {
      if (stage.uidOf(type.key) === undefined || !(isTouched(type.key) || isTouched(key))) continue;
      const field = fieldOf(schema, key);
      check(type.key, field, constraints.value ?? constraints.default, type, constraints);
    }
  }
}
