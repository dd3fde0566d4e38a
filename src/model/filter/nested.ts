/** A dotted name, such as `params.author`, means a value inside the frontmatter of a type that takes any. */
import { fieldCalled } from '../schema/field-names.ts';
import type { Field, Schema } from '../schema/schema.ts';

/** Undefined where the name cannot be such a one. No `types` stands for all. */
export function nestedField(name: string, types: readonly string[], schema: Schema): Field | undefined {
  const [first = '', ...below] = name.split('.');
  if (below.length === 0 || [first, ...below].includes('')) return undefined;
  const meant = types.length > 0 ? types.flatMap((type) => schema.types.get(type) ?? []) : [...schema.types.values()];
  const open = meant.filter(({ frontmatter }) => frontmatter === 'open');
  // It would be taken for a field of the relation's target, and match nothing.
  const isRelation = meant.some((type) => fieldCalled(schema, type, first)?.dataType === 'relation');
  if (open.length === 0 || isRelation) return undefined;
  return { key: name, dataType: 'plaintext', format: 'line', many: true, time: 0, isNested: true };
}
