import type { DateOrder } from '../../model/values/dates.ts';
import { membersOf, type Value } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import { readInput } from '../../model/rules/field-input.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { readScalar } from '../../model/values/scalars.ts';
import { EditCollector, type Reading } from '../read/edit-collector.ts';
import { readPair, type TypedValue } from '../read/pair.ts';
import { type Cell, valueFrom } from '../sheet.ts';
import type { RawValue } from '../syntax/yaml-outline.ts';
import { oneLineOf } from '../syntax/yaml-values.ts';

/** For reading a value that no save is about. */
export function scratchReading(schema: Schema): Reading {
  return { schema, collector: new EditCollector(schema) };
}

export function isDated({ dataType }: Field): boolean {
  return dataType === 'date' || dataType === 'datetime';
}

/** A value exactly as the repository will store it, or why it does not fit its field. */
export function readOpenValue(
  reading: Reading,
  field: Field,
  source: RawValue,
  dateOrder: DateOrder | undefined,
  before?: Cell,
): TypedValue | Failure {
  return attempt((): TypedValue => {
    if (isEmptyList(source)) return {};
    if (field.dataType === 'relation') return readPair(reading, field, source, before);
    const typed =
      dateOrder !== undefined && isDated(field)
        ? datesIn(reading, field, source, dateOrder)
        : readPair(reading, field, source, before).value;
    if (typed === undefined) return {};
    const refuse = (failure: Failure): never => {
      throw invalid(failure.message, failure.remedy);
    };
    const checks = { schema: reading.schema, literal: true, uidOf: () => undefined, refuse };
    return { value: readInput(field, typed, before?.value, checks) };
  });
}

function isEmptyList(source: RawValue): boolean {
  if (source.kind === 'parsed') return source.node.kind === 'list' && source.node.items.length === 0;
  return /^\[\s*\]$/.test(oneLineOf(source, 'typed')?.value ?? '');
}

function datesIn(reading: Reading, field: Field, source: RawValue, dateOrder: DateOrder): Value | undefined {
  const spelled = readPair(reading, { ...field, dataType: 'uri' }, source, undefined).value;
  return valueFrom(
    field,
    membersOf(spelled).map((text) => readScalar(field, String(text), { dateOrder })),
  );
}
