/** What a fix adds to the repository. It is plain data, since it travels to the editor and back. */
import { isList, isMap, type Json, type JsonMap } from '../../model/entity.ts';
import { fieldOf, typeOf } from '../../model/schema/lookup.ts';
import type { Config } from '../../model/schema/schema.ts';
import { fieldEntries } from '../../model/schema/type-definition.ts';
import type { Intent } from '../change/intent.ts';

export type Addition =
  | { readonly add: 'option'; readonly field: string; readonly type?: string; readonly option: string }
  | { readonly add: 'field'; readonly field: string; readonly type?: string }
  | { readonly add: 'record'; readonly values: JsonMap }
  | { readonly add: 'file'; readonly path: string };

export function intentsToAdd(config: Config, addition: Addition): Intent[] {
  switch (addition.add) {
    case 'option':
      return [...optionInField(config, addition), ...optionInType(config, addition)];
    case 'field': {
      const { field, type = '' } = addition;
      const made = adding({ type: 'Field', key: field, dataType: 'plaintext' });
      return config.byKey.get(type)?.type === 'Type' ? [made, setting(type, 'fields', [['insert', field]])] : [made];
    }
    case 'record':
      return [adding(addition.values)];
    case 'file':
      return [{ kind: 'put', path: addition.path, bytes: Buffer.alloc(0), base: null }];
  }
}

type NewOption = Extract<Addition, { readonly add: 'option' }>;

/** A built-in field gets a config of its own, with the options that it had. */
function optionInField(config: Config, { field: key, option }: NewOption): Intent[] {
  const { options = [] } = fieldOf(config.schemas.record, key);
  if (options.length === 0 || options.includes(option)) return [];
  return config.byKey.get(key)?.type === 'Field'
    ? [setting(key, 'options', [['insert', option]])]
    : [adding({ type: 'Field', key, dataType: 'option', options: [...options, option] })];
}

function optionInType(config: Config, { field, type, option }: NewOption): Intent[] {
  const { only, exclude } = type === undefined ? {} : (typeOf(config.schemas.record, type).fields.get(field) ?? {});
  const changes = {
    ...(only?.includes(option) === false && { only: [...only, option] }),
    ...(exclude?.includes(option) && { exclude: exclude.filter((one) => one !== option) }),
  };
  if (Object.keys(changes).length === 0) return [];
  const written = config.byKey.get(type!)!.fields['fields']!;
  const entries = (isList(written) ? written : [written]).map((entry): Json => {
    const own = fieldEntries([entry]).find(([key]) => key === field);
    return own === undefined ? entry : { ...(isMap(entry) && entry), [field]: { ...own[1], ...changes } };
  });
  return [setting(type!, 'fields', entries)];
}

function adding(values: JsonMap): Intent {
  return { kind: 'add', values: new Map(Object.entries(values)) };
}

/** By operation, since a record may have the key of a config. */
function setting(ref: string, field: string, value: Json): Intent {
  return { kind: 'apply', operations: [{ kind: 'update', space: 'config', ref, values: new Map([[field, value]]) }] };
}
