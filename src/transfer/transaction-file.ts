import type { YamlPath } from '../document/syntax/yaml-input.ts';
import { CONFIG_SCHEMA } from '../model/schema/built-in.ts';
import type { Operation } from '../model/change.ts';
import { readDatetime } from '../model/values/dates.ts';
import { isList, isMap, type Json, type JsonMap, type Space } from '../model/entity.ts';
import { invalid, type Spot, within } from '../model/failure.ts';
import { isStorable } from '../model/values/unicode.ts';
import { readBoolean } from '../model/values/scalars.ts';
import { didYouMean, quote } from '../model/wording.ts';
import type { TypedInput } from './input/json.ts';

export interface WrittenTransaction {
  readonly kind: 'transaction';
  readonly author?: string;
  readonly createdAt?: number;
  readonly operations: readonly Operation[];
}

/** Entities outside any transaction make one together with their neighbours. */
export type FileItem = WrittenTransaction | { readonly kind: 'entity'; readonly operation: Operation };

const TRANSACTION_PARTS = ['author', 'createdAt', 'configs', 'records'];
const ENTITY_MARKS = ['type', '$ref', 'uid', 'key', '$delete'];

/** What one document holds: a transaction or an entity, or a list of them. `type` is that of entities which name none. */
export function* itemsIn(input: TypedInput, file: string, type?: string): Generator<FileItem> {
  const { value } = input;
  if (isList(value)) for (const [at, item] of value.entries()) yield itemOf(typed(item, type), [at], input, file);
  else if (value !== null) yield itemOf(typed(value, type), [], input, file);
}

function typed(written: Json, type: string | undefined): Json {
  if (type === undefined || !isMap(written)) return written;
  return ['records', 'configs', '$ref', '$delete'].some((part) => Object.hasOwn(written, part))
    ? written
    : { type, ...written };
}

/** A list that was cut out of the records of a transaction. */
export function recordsOf(input: TypedInput, file: string): Operation[] {
  return (input.value as readonly Json[]).map((entity, at) => operationOf(entity, 'record', [at], input, file));
}

function itemOf(written: Json, path: YamlPath, input: TypedInput, file: string): FileItem {
  const spotAt = (...steps: YamlPath): Spot => ({
    file,
    line: input.lineOf([...path, ...steps]) ?? input.lineOf(path),
  });
  if (!isMap(written)) {
    const remedy = 'Write a map with records or configs, or an entity with its type.';
    throw invalid(`${quote(written)} is neither a transaction nor an entity`, remedy, spotAt());
  }
  if (ENTITY_MARKS.some((mark) => Object.hasOwn(written, mark))) {
    const space = CONFIG_SCHEMA.types.has(String(written.type)) ? 'config' : 'record';
    return { kind: 'entity', operation: operationOf(written, space, path, input, file) };
  }

  checkParts(written, spotAt);
  const operationsIn = (part: string, space: Space): Operation[] => {
    const list = written[part] ?? [];
    if (!isList(list)) throw invalid(`${part} is not a list`, 'Start each entity with "- ".', spotAt(part));
    return list.map((entity, at) => operationOf(entity, space, [...path, part, at], input, file));
  };
  const { author = null, createdAt = null } = written;
  return {
    kind: 'transaction',
    ...(author !== null && { author: within(spotAt('author'), () => textIn(author, 'author')) }),
    ...(createdAt !== null && {
      createdAt: within({ ...spotAt('createdAt'), field: 'createdAt' }, () =>
        Date.parse(readDatetime(textIn(createdAt, 'createdAt'))),
      ),
    }),
    operations: [...operationsIn('configs', 'config'), ...operationsIn('records', 'record')],
  };
}

function checkParts(written: JsonMap, spotAt: (part: string) => Spot): void {
  const unknown = Object.keys(written).find((part) => !TRANSACTION_PARTS.includes(part));
  if (unknown === undefined) return;
  if (Object.hasOwn(written, 'hash') && Object.hasOwn(written, 'previous')) {
    throw invalid(
      'this is the log of a Binder workspace',
      'Import the folder that holds .binder instead.',
      spotAt(unknown),
    );
  }
  throw invalid(
    `${quote(unknown)} is no part of a transaction, and this is no entity: it has neither type nor key`,
    `${didYouMean(unknown, [...TRANSACTION_PARTS, 'type'])}A transaction has ${TRANSACTION_PARTS.join(', ')}; a new entity needs a type.`,
    spotAt(unknown),
  );
}

function operationOf(written: Json, space: Space, path: YamlPath, input: TypedInput, file: string): Operation {
  const spot = { file, line: input.lineOf(path) };
  if (!isMap(written))
    throw invalid(`${quote(written)} is not an entity`, 'Write a map, such as {type: Task, title: Mop}.', spot);
  const values = new Map(Object.entries(written));
  const take = (name: string): Exclude<Json, null> | undefined => {
    const value = values.get(name) ?? undefined;
    values.delete(name);
    return value;
  };

  return within(spot, (): Operation => {
    const [type, ref, deletes] = [take('type'), take('$ref'), take('$delete')];
    const step = { space, spot, ...linesOf(written, path, input, spot.line) };
    const isDeletion = deletes !== undefined && readBoolean(textIn(deletes, '$delete'));
    if (type !== undefined) {
      if (isDeletion || ref !== undefined) {
        throw invalid(
          'an entity with a type is created, so it has neither $ref nor $delete',
          'Leave out type to change one that exists.',
        );
      }
      const uid = take('uid');
      return {
        ...step,
        kind: 'create',
        type: textIn(type, 'type'),
        ...(uid !== undefined && { uid: textIn(uid, 'uid') }),
        values,
      };
    }
    const named = ref ?? take('uid') ?? take('key');
    if (named === undefined)
      throw invalid(
        'the entity has no type, and no $ref, uid or key',
        'Give a type to create it, or a key to change it.',
      );
    const target = typeof ref === 'number' ? ref : textIn(named, 'reference');
    if (!isDeletion) return { ...step, kind: 'update', ref: target, values };
    if (values.size > 0)
      throw invalid(`a deletion takes no fields, but has ${quote([...values.keys()])}`, 'Remove them, or $delete.');
    return { ...step, kind: 'delete', ref: target };
  });
}

/** Only where an entity runs over several lines. */
function linesOf(
  written: JsonMap,
  path: YamlPath,
  input: TypedInput,
  first: number | undefined,
): Pick<Operation, 'lines'> {
  const keys = Object.keys(written);
  if (input.lineOf([...path, keys.at(-1) ?? '']) === first) return {};
  return { lines: new Map(keys.map((key) => [key, input.lineOf([...path, key]) ?? first ?? 1])) };
}

function textIn(written: Exclude<Json, null>, what: string): string {
  if (typeof written !== 'object' && isStorable(String(written))) return String(written);
  throw invalid(`${quote(written)} cannot be the ${what}`, 'Write plain text.');
}
