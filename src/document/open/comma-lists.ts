import { attempt } from '../../model/failure.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { isText } from '../../model/schema/lookup.ts';
import { delimiterOf, splitList } from '../../model/values/formats.ts';
import { type RawValue, rawValueOf } from '../syntax/yaml-outline.ts';
import { listNode, typedScalar } from '../syntax/yaml-tree.ts';
import { itemsOf, scalarOf } from '../syntax/yaml-values.ts';

export function isCommaList(field: Field | undefined): field is Field {
  return field !== undefined && field.many && isText(field) && delimiterOf(field) === ', ';
}

/** `tags: a, b` is two tags, also where some other note's tags have made the key a field of its own. */
export function splitAsUsual(schema: Schema, key: string, field: Field, source: RawValue): RawValue {
  const usual = schema.fields.get(key);
  if (usual === field || !field.many || !isText(field) || !isCommaList(usual)) return source;
  const text = attempt(() => (itemsOf(source, 'text') === undefined ? scalarOf(source, 'text') : null));
  if (typeof text !== 'string') return source;
  const members = splitList(usual, text).map((member) => typedScalar(member, member, source.line));
  return rawValueOf(listNode(members, source.line));
}
