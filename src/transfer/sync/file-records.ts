/** Which of the records in a YAML or JSON file are there already. */
import type { Operation } from '../../model/change.ts';
import { typeMeant } from '../../model/plan/identities.ts';
import type { Reader } from '../../model/reader.ts';
import { fieldCalled, fieldKeyed } from '../../model/schema/field-names.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import type { Creation, Matching } from './matching.ts';

/** Only `query` writes both: an id cannot be given. */
function isPrinted(step: Operation): step is Creation & { readonly uid: string } {
  return step.kind === 'create' && step.space === 'record' && step.uid !== undefined && step.values.has('id');
}

/** Records as `query` prints them change the ones that they came from, and are created where those are absent. */
export async function withPrintedRecords(
  operations: readonly Operation[],
  reader: Reader,
): Promise<readonly Operation[]> {
  const uids = operations.filter(isPrinted).map(({ uid }) => uid);
  if (uids.length === 0) return operations;
  const found = await reader.identify(uids);
  return operations.map((step): Operation => {
    if (!isPrinted(step)) return step;
    const { space, spot, lines, values } = withoutId(step);
    const update = { kind: 'update', ref: step.uid, space, spot, lines, values, literal: true } as const;
    return found.get(step.uid)?.type === step.type ? update : withoutId(step);
  });
}

function withoutId(step: Creation): Creation {
  return { ...step, values: new Map([...step.values].filter(([key]) => key !== 'id')), literal: true };
}

export async function withMatchedRecords(
  operations: readonly Operation[],
  matching: Matching,
  name: string,
  schema: Schema,
): Promise<Operation[]> {
  const matched: Operation[] = [];
  for (const step of operations) {
    if (step.space === 'record' && step.kind !== 'create') matching.keep(String(step.ref));
    if (step.space !== 'record' || step.kind !== 'create') matched.push(step);
    else {
      const row = { ...(isPrinted(step) ? withoutId(step) : step), type: typeMeant(step.type, schema) };
      const change = await matching.matched(row, fieldMeant(name, row, schema));
      if (change !== undefined) matched.push(change);
    }
  }
  return matched;
}

/** A field that the same file defines is not known yet, and no record has it. */
function fieldMeant(name: string, { type, values }: Creation, schema: Schema): Field {
  const given = values.has(name) ? schema.fields.get(name) : undefined;
  const field = given ?? fieldCalled(schema, schema.types.get(type), name) ?? fieldKeyed(schema, name);
  return field ?? { key: name, dataType: 'plaintext', many: false, time: 0 };
}
