/**
 * Binder accepts a Field or Type that cannot work, and entityfs could not open a version that had one. So the parts of
 * them that cannot work are left out. A broken view or navigation item stays, since its file is how it is mended.
 */
import { buildConfig } from '../../model/schema/config.ts';
import { viewText } from '../../model/rules/config-input.ts';
import { type Entity, type Fields, isList, type Json, type JsonMap, type Value } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { checkTypeLinks, defineType, fieldEntries } from '../../model/schema/type-definition.ts';
import type { State } from '../replay.ts';

/** What stands in for a property that a Field cannot do without. */
const STAND_INS: Readonly<Record<string, Fields>> = {
  dataType: { dataType: 'plaintext' },
  sectionDepth: { richtextFormat: 'document' },
};

export function workableConfigs(logged: readonly State[]): { configs: State[]; leftOut: Failure[] } {
  const configs = logged.map(asWeWriteIt);
  if (!(attempt(() => schemaOf(configs)) instanceof Failure)) return { configs, leftOut: [] };

  const leftOut: Failure[] = [];
  const types = new Map(configs.filter(({ type }) => type === 'Type').map((type) => [type.uid, type]));
  let kept = configs.map((config) => (types.has(config.uid) ? { ...config, fields: {} } : config));
  for (;;) {
    const schema = attempt(() => schemaOf(kept));
    if (!(schema instanceof Failure)) {
      const whole = (config: State): State =>
        types.has(config.uid) ? workableType(types.get(config.uid)!, schema, leftOut) : config;
      return { configs: kept.map(whole), leftOut };
    }
    const { entity, field = '' } = schema.spot;
    const broken = kept.find(({ key }) => key === entity);
    if (broken === undefined) throw schema;
    leftOut.push(schema);
    const { [field]: dropped, ...rest } = broken.fields;
    const mended = dropped === undefined && !(field in STAND_INS) ? [] : [{ ...rest, ...STAND_INS[field] }];
    kept = kept.flatMap((config) => (config === broken ? mended.map((fields) => ({ ...config, fields })) : config));
  }
}

/** A view's text is one text, and a type's entry with constraints is a map. */
function asWeWriteIt(config: State): State {
  const { viewContent, fields: entries, ...rest } = config.fields;
  const text = viewText(viewContent ?? null);
  if (config.type === 'View')
    return { ...config, fields: text === null ? rest : { ...config.fields, viewContent: text } };
  if (config.type !== 'Type' || !isList(entries)) return config;
  const written = entries.map((entry) => (isList(entry) ? { [String(entry[0])]: entry[1] ?? {} } : entry));
  return { ...config, fields: { ...config.fields, fields: written } };
}

function workableType(type: State, schema: Schema, leftOut: Failure[]): State {
  const kept: Json[] = [];
  const works = (entry: Json): boolean => {
    const tried = entityOf({ ...type, fields: { fields: [...kept, entry] } });
    const failure = attempt(() => checkTypeLinks(defineType(tried, schema), schema));
    if (failure instanceof Failure) leftOut.push(failure.at({ entity: type.key ?? type.uid }));
    return !(failure instanceof Failure);
  };
  const { fields: entries = [], ...rest } = type.fields;
  for (const entry of isList(entries) ? entries : [entries]) {
    const pairs = attempt(() => fieldEntries([entry]));
    if (pairs instanceof Failure) leftOut.push(invalid(pairs.message, '', { entity: type.key ?? type.uid }));
    for (const [key, constraints] of pairs instanceof Failure ? [] : pairs) {
      if (!works(key)) continue;
      const sound: JsonMap = Object.fromEntries(
        Object.entries(constraints).filter(([name, value]) => works({ [key]: { [name]: value } })),
      );
      kept.push(Object.keys(sound).length === 0 ? key : { [key]: sound });
    }
  }
  return { ...type, fields: kept.length === 0 ? rest : { ...type.fields, fields: kept as Value } };
}

function schemaOf(configs: readonly State[]): Schema {
  return buildConfig(configs.map(entityOf)).schemas.record;
}

function entityOf(state: State): Entity {
  return { ...state, version: 0, time: 0, keyTime: 0 };
}
