/** The log for people. */
import { structuredPatch } from 'diff';
import { stringify } from 'yaml';
import { isAttachment } from '../../../model/attachment.ts';
import { isList, isMap, type Json, refOf } from '../../../model/entity.ts';
import type { LogEntry } from '../../../store/store.ts';
import type { NamedChange } from '../../../repository/read/log/choice.ts';
import type { ToldChange, ToldEntry } from '../../../repository/read/log/told.ts';
import { printable } from '../terminal.ts';

const COLOURS = { plain: 0, bold: 1, dim: 2, red: 31, green: 32, yellow: 33 } as const;
type Colour = keyof typeof COLOURS;

/** Makes text printable, and colours it where colours are wanted. */
export type Paint = (colour: Colour, text: string) => string;

type Heading = LogEntry | ToldEntry;

const SHORT_VALUE = 60;
const CONTEXT_LINES = 2;
/** Beyond this, finding the shortest diff takes too long to be worth it. */
const MAX_EDITS = 2000;
const VERBS = { create: 'created', update: 'changed', delete: 'deleted' } as const;

export function painter(colours: boolean): Paint {
  return (colour, text) =>
    colours && colour !== 'plain' ? `\x1b[${COLOURS[colour]}m${printable(text)}\x1b[0m` : printable(text);
}

/** The one role of a private database says nothing of who it was. */
const PRIVATE_ROLE = 'entityfs';

export function headline(entry: LogEntry, paint: Paint): string {
  const notes = [
    ...([null, entry.author, PRIVATE_ROLE].includes(entry.role) ? [] : [`role ${entry.role}`]),
    ...(entry.undoes.length > 0 ? [`undoes ${entry.undoes.join(', ')}`] : []),
    ...(entry.undoneBy === null ? [] : [`undone by ${entry.undoneBy}`]),
  ];
  const parts = [paint('yellow', `version ${entry.version}`), timeOf(entry), paint('bold', entry.author)];
  const heading = [...parts, ...notes.map((note) => paint('dim', `(${note})`))].join('  ');
  const message = entry.message?.trimEnd().split(/\r?\n/) ?? [];
  return [heading, ...message.map((line) => `  ${paint('bold', `> ${line}`)}`)].join('\n');
}

function timeOf({ time }: Heading): string {
  return `${new Date(time).toISOString().slice(0, 19)}Z`;
}

/** `whole` also shows the fields of an entity that was created or deleted. */
export function changeLines(change: NamedChange, whole: boolean, paint: Paint): string[] {
  const heading = `  ${verbOf(change)} ${paint('plain', subjectOf(change))}`;
  if (change.action !== 'update' && !whole) return [heading];
  const fields = fieldsOf(change).flatMap(([field, from, to]) => fieldLines(field, from, to, paint));
  return [heading, ...fields.map((line) => `    ${line}`)];
}

export function oneLine(entry: Heading, change: NamedChange, paint: Paint): string {
  return lineAbout(entry, inBrief(change), paint);
}

/** Its first change stands for all. */
export function transactionLine(entry: ToldEntry<NamedChange>, paint: Paint): string {
  const {
    changes: [first, ...more],
    message,
  } = entry;
  const what = first === undefined ? 'no field changed' : inBrief(first);
  const why = message ? `  > ${message.trim().split(/\r?\n/, 1)[0]}` : '';
  return lineAbout(entry, `${what}${more.length > 0 ? `, and ${more.length} more` : ''}${why}`, paint);
}

/** Where there is no tree to ask for titles, the targets of relations stay keys. */
export function byKeys(change: ToldChange): NamedChange {
  return { ...change, place: change.path, isRestored: false, labels: new Map(), targets: new Map() };
}

function lineAbout(entry: Heading, what: string, paint: Paint): string {
  return [
    paint('yellow', String(entry.version)),
    timeOf(entry),
    paint('bold', entry.author),
    paint('plain', what),
  ].join('  ');
}

/** A value that needs lines of its own is only named. */
function inBrief(change: NamedChange): string {
  const fields = (change.action === 'update' ? fieldsOf(change) : []).map(([field, from, to]) =>
    inline(from) === null || inline(to) === null ? field : `${field} ${inline(from)} → ${inline(to)}`,
  );
  return `${verbOf(change)} ${change.place ?? subjectOf(change)}${fields.length > 0 ? `: ${fields.join(', ')}` : ''}`;
}

function verbOf({ action, isRestored }: NamedChange): string {
  return isRestored ? 'restored' : VERBS[action];
}

/** A uid tells a person nothing, so it stands only where there is no other name. */
function subjectOf(change: NamedChange): string {
  const { type, key, title, place } = change;
  if (isAttachment(change)) return `attachment ${place}`;
  const names = [type, key ?? (place === null ? refOf(change) : []), title === null ? [] : `"${title}"`]
    .flat()
    .join(' ');
  return place === null ? names : `${names}  ${place}`;
}

function fieldsOf({ fields, labels, targets }: NamedChange): [field: string, from: Json, to: Json][] {
  return Object.entries(fields).map(([field, { from, to }]) => {
    const shown = (value: Json): Json => {
      if (isList(value)) return value.map(shown);
      if (typeof value === 'string') return targets.get(field)?.get(value) ?? value;
      if (!isMap(value) || !targets.has(field)) return value;
      return Object.fromEntries(Object.entries(value).map(([ref, attributes]) => [shown(ref), attributes]));
    };
    return [labels.get(field) ?? field, shown(from), shown(to)];
  });
}

function fieldLines(field: string, from: Json, to: Json, paint: Paint): string[] {
  const [before, after] = [inline(from), inline(to)];
  const label = paint('plain', `${field}:`);
  if (before === null || after === null) return [label, ...diffLines(linesOf(from), linesOf(to), paint)];
  if (from === null) return [`${label} ${paint('green', after)}`];
  return [`${label} ${paint('red', before)} → ${paint('green', after)}`];
}

/** Null for a value that needs lines of its own. */
function inline(value: Json): string | null {
  if (value === null) return '(none)';
  const members = isList(value) ? value : [value];
  if (members.some((member) => isList(member) || isMap(member))) return null;
  // Without its quotes, a member with a comma would read as two.
  const listed = members.map((member) =>
    String(member).includes(',') && !String(member).includes('"') ? `"${member}"` : member,
  );
  const text = isList(value) ? `[${listed.join(', ')}]` : String(value);
  return text.length > SHORT_VALUE || text.includes('\n') ? null : text;
}

function linesOf(value: Json): string {
  return value === null ? '' : typeof value === 'string' ? `${value}\n` : stringify(value, { lineWidth: 0 });
}

function diffLines(before: string, after: string, paint: Paint): string[] {
  const signed = (sign: string, text: string): string[] =>
    text
      .split('\n')
      .slice(0, -1)
      .map((line) => sign + line);
  const patch = structuredPatch('', '', before, after, '', '', { context: CONTEXT_LINES, maxEditLength: MAX_EDITS });
  const hunks = patch?.hunks.map(({ lines }) => lines) ?? [[...signed('-', before), ...signed('+', after)]];
  const coloured = (line: string): string =>
    paint(line[0] === '+' ? 'green' : line[0] === '-' ? 'red' : 'dim', `${line[0]} ${line.slice(1)}`);
  return hunks
    .flatMap((lines, at) => [...(at > 0 ? [paint('dim', '…')] : []), ...lines.map(coloured)])
    .map((line) => `  ${line}`);
}
