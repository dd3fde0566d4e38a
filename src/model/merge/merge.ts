import { createHash } from 'node:crypto';
import type { Edit, FieldEdit, Operation } from '../change.ts';
import { attributesOf, type Entity, type Json, membersOf, refOf, sameValue, type Value } from '../entity.ts';
import { Failure, invalid, type Spot, within } from '../failure.ts';
import { targetOf } from '../links.ts';
import { type CurrentValues, readPresent } from './current-values.ts';
import { mergeValue } from './values.ts';
import type { World } from '../plan/plan.ts';
import type { Field } from '../schema/schema.ts';
import { fieldOf } from '../schema/lookup.ts';
import { sameInOrder } from '../plan/stage.ts';
import { plainName, quote } from '../wording.ts';

const CLASHES_NAMED = 20;

type Update = Extract<Edit, { readonly kind: 'update' }>;

/** Two writers changed the same thing. */
export class Conflict extends Failure {
  /** One token for each clash. It holds the other side's value, so winning it does not win against a later change. */
  readonly clashes: readonly string[];

  constructor(message: string, remedy: string, spot: Spot, clashes: readonly string[]) {
    super('conflict', message, remedy, spot);
    this.clashes = clashes;
  }

  override at(spot: Spot): Conflict {
    return new Conflict(this.message, this.remedy, { ...spot, ...this.spot }, this.clashes);
  }
}

export const CONFLICT_REMEDY =
  'Read the file again and redo the change, or move the .rejected file over it to keep yours.';

interface Clash {
  readonly token: string;
  readonly spot: Spot;
  readonly theirs: Value | undefined;
}

/**
 * Turns edits, told against their writer's base, into operations on the present. Throws a `Conflict` that names every
 * clash, but for those in `win`, which go the writer's way.
 */
export async function mergeEdits(
  edits: readonly Edit[],
  world: World,
  { win = new Set(), isAppend = false }: { readonly win?: ReadonlySet<string>; readonly isAppend?: boolean } = {},
): Promise<Operation[]> {
  const present = await readPresent(edits, world);
  const created = new Set(edits.flatMap((edit) => (edit.kind === 'create' ? edit.uid : [])));
  const clashes: Clash[] = [];
  // One entity may be shown, and edited, in several places of a file.
  const merged = new Map<string, Value | undefined>();

  const movedIn = membersMovedIn(edits, world, present);

  const update = (edit: Update): Operation[] => {
    const entity = present.entity(edit);
    if (entity === undefined && !created.has(edit.uid)) throw deletedMeanwhile(edit);
    const values = new Map<string, Json>();
    for (const change of edit.changes) {
      const spot = spotOf(edit, change.field, entity);
      const field = within(spot, () => fieldOf(world.config.schemas[edit.space], change.field));
      if (entity === undefined) values.set(field.key, change.to ?? null);
      if (entity === undefined || !isWanted(change, entity, spot)) continue;

      const place = `${entity.uid} ${field.key}`;
      const theirs = present.shown(entity, field);
      const held = merged.has(place) ? merged.get(place) : theirs;
      const [from, to] = [change.from, change.to].map((value) => withUids(field, value, present, entity));
      const base = withoutMoved(field, from, to, movedIn.get(place));
      const { value, clashed } = mergeValue(field, base, to, held, isAppend);
      const token = clashed
        ? createHash('sha256')
            .update(`${place} ${JSON.stringify(theirs)}`)
            .digest('base64url')
        : '';
      if (clashed && !win.has(token))
        clashes.push({ token, spot, theirs: field.dataType === 'relation' ? undefined : held });
      merged.set(place, value);
      if (!sameInOrder(value, held)) values.set(field.key, inputFor(field, held, value));
    }
    const { changes: _, uid, ...step } = edit;
    return values.size === 0 ? [] : [{ ...step, ref: uid, values, literal: true }];
  };

  const operations = edits.flatMap((edit): Operation[] => {
    if (edit.kind === 'update') return update(edit);
    if (edit.kind === 'create') return [creation(edit)];
    const { uid, ...step } = edit;
    return present.entity(edit) === undefined && !created.has(uid) ? [] : [{ ...step, ref: uid }];
  });
  if (clashes.length > 0) throw conflictOf(clashes);
  return operations;
}

/** The targets that each relation gains, by entity and field. */
function membersMovedIn(edits: readonly Edit[], { config }: World, present: CurrentValues): Map<string, Set<string>> {
  const movedIn = new Map<string, Set<string>>();
  for (const edit of edits) {
    const entity = present.entity(edit);
    for (const { field, from, to } of edit.kind === 'update' ? edit.changes : []) {
      const relation = config.schemas[edit.space].fields.get(field);
      if (relation?.dataType !== 'relation') continue;
      const uidOf = (member: Value): string => present.uidOf(targetOf(member), relation, entity);
      const [before, after] = [from, to].map((value) => new Set(membersOf(value).map(uidOf)));
      const gained = movedIn.get(`${edit.uid} ${field}`) ?? new Set<string>();
      for (const uid of after!) if (!before!.has(uid)) gained.add(uid);
      movedIn.set(`${edit.uid} ${field}`, gained);
    }
  }
  return movedIn;
}

/** A member that leaves one section of a file and arrives in another has not left the list. */
function withoutMoved(
  field: Field,
  from: Value | undefined,
  to: Value | undefined,
  arrived?: ReadonlySet<string>,
): Value | undefined {
  if (!field.many || from === undefined || !arrived?.size) return from;
  const kept = new Set(membersOf(to).map(targetOf));
  return membersOf(from).filter((member) => kept.has(targetOf(member)) || !arrived.has(targetOf(member)));
}

/** A removed `key`, `uid` or `type` line clears nothing. */
function isWanted({ field, to }: FieldEdit, entity: Entity, spot: Spot): boolean {
  if (field === 'key') return to !== undefined && to !== '';
  if (field !== 'id' && field !== 'uid' && field !== 'type') return true;
  if (to === undefined || String(to) === String(entity[field])) return false;
  throw invalid(`the ${field} of an entity cannot change`, `Keep ${entity[field]}, or remove the line.`, spot);
}

function withUids(field: Field, value: Value | undefined, present: CurrentValues, entity: Entity): Value | undefined {
  if (field.dataType !== 'relation' || value === undefined) return value;
  const members = membersOf(value).map((member): Value => {
    const attributes = attributesOf(member);
    if (attributes !== undefined) return [present.uidOf(targetOf(member), field, entity), attributes];
    return typeof member === 'string' ? present.uidOf(member, field, entity) : member;
  });
  return field.many || members.length > 1 ? members : members[0];
}

/** An inverse list may be long, and is changed by the members that came and went. */
function inputFor(field: Field, held: Value | undefined, value: Value | undefined): Json {
  if (!field.many || field.inverseOf === undefined || field.inverseOf === field.key) return value ?? null;
  const [before, after] = [held, value].map(
    (list) => new Map(membersOf(list).map((member) => [targetOf(member), member])),
  );
  const mutations = [
    ...[...before!].filter(([uid, member]) => !sameValue(member, after!.get(uid))).map(([uid]) => ['remove', uid]),
    ...[...after!]
      .filter(([uid, member]) => !sameValue(member, before!.get(uid)))
      .map(([, member]) => ['insert', member]),
  ];
  return mutations.length > 0 ? mutations : (value ?? null);
}

/** The edit's own uid counts, whatever the text says: other edits of the save may point at it. */
function creation(edit: Extract<Edit, { readonly kind: 'create' }>): Operation {
  const values = new Map([...edit.values].filter(([key]) => key !== 'uid' && key !== 'id'));
  const written = values.get('type');
  return { ...edit, type: edit.type || (typeof written === 'string' ? written : ''), values };
}

function spotOf(edit: Update, field: string, entity: Entity | undefined): Spot {
  const line = edit.lines?.get(field);
  return {
    ...(entity && { entity: plainName(refOf(entity)) }),
    ...edit.spot,
    ...(line !== undefined && { line }),
    field,
  };
}

function deletedMeanwhile(edit: Update): Conflict {
  const remedy = 'Bring it back with `entityfs undo VERSION`, as `entityfs log` numbers its deletion, and save again.';
  return new Conflict('it was deleted after this text was read', remedy, { entity: edit.uid, ...edit.spot }, []);
}

function conflictOf(clashes: readonly Clash[]): Conflict {
  const [{ spot, theirs }, ...others] = clashes as [Clash, ...Clash[]];
  const value = theirs === undefined ? '' : `, to ${quote(theirs)}`;
  const names = others.slice(0, CLASHES_NAMED).map((clash) => `${clash.spot.field} of ${clash.spot.entity}`);
  if (others.length > names.length) names.push(`${others.length - names.length} more`);
  return new Conflict(
    `conflict: someone else changed it too${value}${others.length > 0 ? `; other conflicts: ${names.join(', ')}` : ''}`,
    CONFLICT_REMEDY,
    spot,
    clashes.map((clash) => clash.token),
  );
}
