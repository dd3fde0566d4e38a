import { shapeFault } from '../../model/rules/config-change.ts';
import { constraintsOn, memberFault } from '../../model/rules/constraints.ts';
import { type Entity, membersOf, refOf, type Value } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import { checkKey } from '../../model/values/keys.ts';
import { storedTargets, targetOf } from '../../model/links.ts';
import { refsInSchema } from '../../model/plan/records.ts';
import { EVERYTHING } from '../../model/filter/query.ts';
import { pagesFound, type Reader } from '../../model/reader.ts';
import { relationsOf } from '../../model/plan/references.ts';
import type { Config, Field } from '../../model/schema/schema.ts';
import { fieldOf, typeOf } from '../../model/schema/lookup.ts';
import { Stage } from '../../model/plan/stage.ts';
import { plainName, quote } from '../../model/wording.ts';
import { faultsOf } from '../../navigation/items/catalog.ts';

const PAGE = 2000;

/** All in a repository that a save would be refused for. */
export async function* invalidValuesIn(config: Config, reader: Reader): AsyncGenerator<Failure> {
  yield* faultsOf(config);

  const schema = config.schemas.record;
  const relations = relationsOf(schema);
  const inverses = [...schema.fields.values()].filter((field) => field.inverseOf !== undefined);
  for await (const page of pagesFound(reader, { filter: EVERYTHING, limit: PAGE })) {
    const targets = (fields: readonly Field[]): string[] =>
      page.flatMap((entity) => fields.flatMap(({ key }) => storedTargets(entity, key)));
    const stage = new Stage(schema, reader);
    await stage.load([...targets(inverses), ...refsInSchema(schema)], targets(relations));
    for (const entity of page) {
      for (const fault of recordFaults(entity, stage)) {
        if (fault instanceof Failure) yield fault.at({ entity: plainName(refOf(entity)) });
      }
    }
  }
}

function* recordFaults(entity: Entity, stage: Stage): Generator<unknown> {
  yield attempt(() => entity.key === null || checkKey(entity.key));
  yield attempt(() => typeOf(stage.schema, entity.type));
  for (const [key, value] of Object.entries(entity.fields)) {
    const field = attempt(() => fieldOf(stage.schema, key));
    if (field instanceof Failure) yield field;
    else yield valueFault(entity, field, value, stage)?.at({ field: key });
  }
}

function valueFault(entity: Entity, field: Field, value: Value, stage: Stage): Failure | undefined {
  const members = membersOf(value);
  if (!field.many && members.length > 1) return invalid(`${quote(value)} is a list, but the field holds one value`, '');
  const type = stage.schema.types.get(entity.type);
  const constraints = constraintsOn(entity, field, stage);
  for (const member of members) {
    const fault =
      shapeFault(field, member, stage.schema) ??
      linkFault(entity, field, targetOf(member), stage) ??
      memberFault(field, member, type, constraints, stage);
    if (fault !== undefined) return fault;
  }
  return undefined;
}

function linkFault(entity: Entity, field: Field, uid: string, stage: Stage): Failure | undefined {
  if (field.dataType !== 'relation') return undefined;
  if (stage.living(uid) === undefined) return invalid(`no record has the uid ${quote(uid)}`, '');
  const { key, inverseOf = key } = field;
  if (inverseOf === key || storedTargets(stage.current(uid)!, inverseOf).includes(entity.uid)) return undefined;
  return invalid(`${plainName(refOf(stage.living(uid)!))} does not point back in ${inverseOf}, so it is not shown`, '');
}
