/** Checks what a caller passed. A program in plain JavaScript has no compiler to catch a slip that would write. */
import { isMap, type Json, type JsonMap } from '../../model/entity.ts';
import { Failure, invalid } from '../../model/failure.ts';
import { MAX_YAML_DEPTH } from '../../model/limits.ts';
import { isStorable } from '../../model/values/unicode.ts';
import { didYouMean, listed } from '../../model/wording.ts';
import { refuseEmptyTests } from '../../repository/change/conditions.ts';

export function misuse(name: string, wanted: string): Failure {
  return new Failure('usage', `${name} must be ${wanted}`, `Pass ${wanted} as ${name}.`);
}

/** A mistyped `dryRun` or `base` must not pass for none. */
export function checked<T extends object>(given: T | undefined, known: readonly string[]): Partial<T> {
  if (given === undefined) return {};
  if (!isPlain(given)) throw misuse('options', 'an object');
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown === undefined) return given;
  throw new Failure('usage', `unknown option ${unknown}`, `${didYouMean(unknown, known)}It takes ${listed(known)}.`);
}

export function asText(given: unknown, name: string): string {
  if (typeof given !== 'string' || !isStorable(given)) throw misuse(name, 'a string without NUL or a lone surrogate');
  return given;
}

export function asCount(given: unknown, name: string): number {
  if (typeof given !== 'number' || !Number.isSafeInteger(given) || given < 0) throw misuse(name, 'a whole number');
  return given;
}

export function optional<T>(read: (given: unknown, name: string) => T, given: unknown, name: string): T | undefined {
  return given === undefined ? undefined : read(given, name);
}

/** As the commands take it. */
export function asMoment(given: unknown, name: string): string {
  if (given instanceof Date && !Number.isNaN(given.getTime())) return given.toISOString();
  if (typeof given === 'string') return given;
  if (typeof given === 'number') return String(asCount(given, name));
  throw misuse(name, 'a version, a Date, or a time such as 2031-04-09T07:30');
}

/** From the root, with no slash at either end. */
export function asPath(given: unknown, name: string): string {
  const names = asText(given, name).split('/');
  if (names.includes('..')) throw misuse(name, 'a path from the root, without ".."');
  return names.filter((part) => part !== '' && part !== '.').join('/');
}

export function asBytes(given: unknown): Buffer {
  if (given instanceof Uint8Array) return Buffer.from(given);
  if (typeof given !== 'string' || !given.isWellFormed()) throw misuse('text', 'a well-formed string, or bytes');
  return Buffer.from(given);
}

export function asFields(given: unknown): Map<string, Json> {
  if (!isPlain(given)) throw misuse('fields', 'an object');
  const set = Object.entries(given).filter(([, value]) => value !== undefined);
  return new Map(set.map(([field, value]) => [field, asJson(value, field, 0)]));
}

/** An undefined value is refused: left out, it would make the filter match more. */
export function asFilter(given: unknown, name: string): JsonMap {
  const filter = isPlain(given) ? asJson(given, name, 0) : null;
  if (!isMap(filter)) throw misuse(name, "an object such as { status: 'active' }");
  return filter;
}

export function asCondition(given: unknown, name: string): JsonMap {
  const filter = asFilter(given, name);
  refuseEmptyTests(filter, name);
  return filter;
}

function asJson(given: unknown, field: string, depth: number): Json {
  if (given === null || typeof given === 'string' || typeof given === 'boolean') return given;
  if (typeof given === 'number' && Number.isFinite(given)) return given;
  if (given instanceof Date && !Number.isNaN(given.getTime())) return given.toISOString();
  if (depth >= MAX_YAML_DEPTH) throw invalid(`it is nested over ${MAX_YAML_DEPTH} deep`, 'Flatten it.', { field });
  if (Array.isArray(given)) return Array.from(given, (member) => asJson(member, field, depth + 1));
  if (isPlain(given))
    return Object.fromEntries(Object.entries(given).map(([key, value]) => [key, asJson(value, key, depth + 1)]));
  const what =
    typeof given === 'number' || given === undefined ? String(given) : `a ${Object(given).constructor?.name}`;
  throw invalid(`${what} is not a value`, 'Pass text, a number, a boolean, null, an array or an object.', { field });
}

function isPlain(given: unknown): given is object {
  return Object.prototype.toString.call(given) === '[object Object]' && !Array.isArray(given);
}
