import { invalid } from '../../model/failure.ts';
import type { Field, Schema } from '../../model/schema/schema.ts';
import { readPlaceholder } from './placeholders.ts';
import type { Placeholder } from './placeholders.ts';

/** One name of a path pattern, as written. */
export type Segment = readonly (string | Placeholder)[];

/** A segment whose ancestors' placeholders are filled in: `texts[0] {fields[0]} texts[1] …`. */
export interface NamePattern {
  readonly texts: readonly string[];
  readonly fields: readonly Field[];
}

const MOST_SPLITS = 256;

export function parsePath(path: string, schema: Schema): Segment[] {
  const names = (path.endsWith('/') ? path.slice(0, -1) : path).split('/');
  return names.map((name) => {
    if (name === '' || name === '.' || name === '..') {
      const fault = name === '' ? 'has an empty name in it' : 'climbs out of its folder';
      throw invalid(`the path "${path}" ${fault}`, 'Write a relative path such as tasks/{title}.');
    }
    return parseSegment(name, schema);
  });
}

function parseSegment(name: string, schema: Schema): Segment {
  const parts = name.split(/\{([^{}]*)\}/).map((part, at) => {
    if (at % 2 === 1) return readPlaceholder(part, schema);
    if (/[{}]/.test(part)) throw invalid(`"${name}" has a brace without its partner`, 'Write placeholders as {field}.');
    if (/\p{Cc}/u.test(part)) throw invalid('the path holds a control character', 'Remove it.');
    return part;
  });
  return parts.filter((part) => part !== '');
}

/** The step is one field that holds a whole file name, which is used as it is. */
export function isVerbatim({ texts, fields }: NamePattern): boolean {
  return fields.length === 1 && fields[0]?.format === 'filename' && texts[0] === '' && texts[1] === '';
}

/** Every name that a step gives, from the name forms of each field's values. */
export function fillStep(step: NamePattern, formsOf: (field: Field) => readonly string[]): string[] {
  let names = [step.texts[0] ?? ''];
  for (const [at, field] of step.fields.entries()) {
    const forms = formsOf(field);
    const text = step.texts[at + 1] ?? '';
    const longer: string[] = [];
    for (const name of names) for (const form of forms) longer.push((name === '' ? unhide(form) : name + form) + text);
    names = longer;
  }
  return names.length > 1 ? [...new Set(names)] : names;
}

export function unhide(form: string): string {
  return form.startsWith('.') ? `_${form.slice(1)}` : form;
}

/** The name forms that can stand behind a piece of a name. Only at its very start is `_` perhaps a dot. */
export function formsBehind(step: NamePattern, at: number, piece: string): string[] {
  if (at > 0 || step.texts[0] !== '') return [piece];
  if (piece.startsWith('.')) return [];
  return piece.startsWith('_') ? [piece, `.${piece.slice(1)}`] : [piece];
}

/** The ways to read a name as one piece for each field, shortest first pieces first, up to a bound. */
export function splitsOf(step: NamePattern, name: string): string[][] {
  const bounds = boundsOf(step, name);
  if (bounds === null) return [];
  const splits: string[][] = [];
  const extend = (pieces: string[], start: number): void => {
    const at = pieces.length;
    if (at === bounds.length) return void splits.push(pieces);
    for (const end of bounds[at]?.ends ?? []) {
      if (splits.length >= MOST_SPLITS) return;
      if (end > start) extend([...pieces, name.slice(start, end)], end + (step.texts[at + 1]?.length ?? 0));
    }
  };
  extend([], step.texts[0]?.length ?? 0);
  return splits;
}

/**
 * For each field, every piece of the name that it could have given; null for a field with too many to be worth asking
 * the index for. No reading is missed, however many there are. Null altogether where the name cannot fit.
 */
export function piecesOf(step: NamePattern, name: string): (string[] | null)[] | null {
  return (
    boundsOf(step, name)?.map(({ starts, ends }) =>
      starts.length * ends.length > MOST_SPLITS
        ? null
        : starts.flatMap((start) => ends.filter((end) => end > start).map((end) => name.slice(start, end))),
    ) ?? null
  );
}

/** Where each field's piece can start and end. Every end given leaves room for all later pieces. */
function boundsOf({ texts, fields }: NamePattern, name: string): { starts: number[]; ends: number[] }[] | null {
  const first = texts[0] ?? '';
  if (fields.length === 0) return name === first ? [] : null;
  const last = texts[fields.length] ?? '';
  if (!name.startsWith(first) || !name.endsWith(last)) return null;

  const ends: number[][] = [[name.length - last.length]];
  for (let at = fields.length - 1; at > 0; at--) {
    const text = texts[at] ?? '';
    const latest = (ends[0]?.at(-1) ?? 0) - 1 - text.length;
    const found: number[] = [];
    for (let end = first.length + 1; end <= latest; end++) {
      if (name.startsWith(text, end) && !splitsCharacter(name, end)) found.push(end);
    }
    ends.unshift(found);
  }
  if ((ends[0]?.at(-1) ?? 0) <= first.length) return null;
  return ends.map((own, at) => ({
    starts: at === 0 ? [first.length] : (ends[at - 1] ?? []).map((end) => end + (texts[at]?.length ?? 0)),
    ends: own,
  }));
}

function splitsCharacter(name: string, at: number): boolean {
  return (name.charCodeAt(at) & 0xfc00) === 0xdc00;
}
