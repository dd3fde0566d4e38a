import type { Edit } from '../../model/change.ts';
import { bareMember, IDENTITY_FIELDS, type JsonMap, membersOf, sameValue, type Value } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { sameInOrder } from '../../model/plan/stage.ts';
import { quote } from '../../model/wording.ts';
import type { EntryAnswers, OpenEntry } from './open-entries.ts';
import type { Entry } from '../sheet.ts';
import { folded } from '../../model/values/unicode.ts';

/** The entity that a stretch of text is read for. */
export type Owner = Pick<Entry, 'uid' | 'type'>;

/** What all the steps of reading one save share. */
export interface Reading {
  readonly schema: Schema;
  readonly collector: EditCollector;
  /** A first look at an entry, to tell whose it is: nothing below it is read, and no value is refused. */
  readonly glance?: boolean;
  /** Entries that moved here from under another entity, by `moveKey`. */
  readonly movedIn?: Map<string, Entry>;
  readonly answers?: EntryAnswers;
}

interface FieldChange {
  readonly from: Value | undefined;
  readonly to: Value | undefined;
  readonly line: number;
}

interface EntityChanges {
  readonly line: number;
  /** Set for a creation. */
  readonly type?: string;
  readonly changes: Map<string, FieldChange>;
}

export function moveKey(field: string, text: string): string {
  return `${field}\n${text}`;
}

/** Collects what a save does to each entity. A file may show one field in several places, which must agree. */
export class EditCollector {
  /** Whether a relation gained a member by uid, which a rendering may show as a key. */
  namesUid = false;
  /** Entries that left a relation, and the texts of new ones, by `moveKey`. */
  readonly movedOut = new Map<string, Entry>();
  readonly addedTexts = new Set<string>();
  readonly openEntries: OpenEntry[] = [];
  readonly #schema: Schema;
  readonly #entities = new Map<string, EntityChanges>();
  readonly #deleted: string[] = [];
  readonly #edited: { owner: string; field: string; uid: string }[] = [];

  constructor(schema: Schema) {
    this.#schema = schema;
  }

  create({ uid, type }: Owner, line: number): void {
    if (!this.#entities.has(uid)) this.#entities.set(uid, { line, type, changes: new Map() });
  }

  creates(uid: string): boolean {
    return this.#entities.get(uid)?.type !== undefined;
  }

  delete(uid: string): void {
    this.#deleted.push(uid);
  }

  change(owner: Owner, field: string, from: Value | undefined, to: Value | undefined, line: number): void {
    const entity: EntityChanges = this.#entities.get(owner.uid) ?? { line, changes: new Map() };
    const isNew = entity.type !== undefined;
    if (isNew ? to === undefined || field === 'id' : sameInOrder(from, to)) return;
    if (owner.uid === '') throw invalid('this file has no entity to hold a value', 'Undo the edit.', { line, field });
    if (IDENTITY_FIELDS.has(field) && to === undefined) return;
    if (IDENTITY_FIELDS.has(field) && field !== 'key' && !isNew) {
      if (field === 'uid' ? to === owner.uid : field === 'type' && folded(String(to)) === folded(owner.type)) return;
      throw invalid(`the ${field} of an entity cannot be changed`, 'Put it back, or make a new file.', { line, field });
    }
    const other = entity.changes.get(field);
    if (other !== undefined && !sameValue(other.to, to)) {
      const cause = `the field is ${quote(to)} here and ${quote(other.to)} on line ${other.line}`;
      throw invalid(cause, 'Change it in one place, or alike in both.', { line, field });
    }
    entity.changes.set(field, other ?? { from, to, line });
    this.#entities.set(owner.uid, entity);
  }

  /** Notes that the text of a relation's member was edited. */
  editedThrough(owner: Owner, field: string, uid: string): void {
    this.#edited.push({ owner: owner.uid, field, uid });
  }

  valueSet(uid: string, field: string): Value | undefined {
    return this.#entities.get(uid)?.changes.get(field)?.to;
  }

  /** What the save sets in an entity; null for what it clears. */
  valuesOf(uid: string): JsonMap | undefined {
    const changes = this.#entities.get(uid)?.changes;
    return changes && Object.fromEntries([...changes].map(([field, { to }]) => [field, to ?? null]));
  }

  /** Only the creation of the file's `own` entity tells a uid and type among its values. */
  edits(own: string): Edit[] {
    this.#refuseEditsOfReplaced();
    const { space } = this.#schema;
    const edits = [...this.#entities].map(([uid, entity]): Edit => {
      const changes = [...entity.changes];
      const lines = new Map(changes.map(([field, { line }]) => [field, line]));
      const step = { space, uid, spot: { line: entity.line }, lines };
      if (entity.type === undefined) {
        return { ...step, kind: 'update', changes: changes.map(([field, { from, to }]) => ({ field, from, to })) };
      }
      const values = new Map(changes.map(([field, { to }]) => [field, to!]));
      const type = this.#typeNamed(values.get('type')) ?? entity.type;
      if (values.has('type')) values.set('type', type);
      if (uid !== own) for (const field of ['uid', 'type']) values.delete(field);
      return { ...step, kind: 'create', type, values };
    });
    return [...edits, ...this.#deleted.map((uid): Edit => ({ space, kind: 'delete', uid }))];
  }

  #typeNamed(typed: Value | undefined): string | undefined {
    if (typeof typed !== 'string') return undefined;
    const { types } = this.#schema;
    return types.has(typed) ? typed : ([...types.keys()].find((key) => folded(key) === folded(typed)) ?? typed);
  }

  /** Whoever points a relation elsewhere and types the new target's title does not mean to retitle the old one. */
  #refuseEditsOfReplaced(): void {
    const kept = new Map<FieldChange, Set<Value>>();
    for (const { owner, field, uid } of this.#edited) {
      const change = this.#entities.get(owner)?.changes.get(field);
      const edit = this.#entities.get(uid);
      if (change === undefined || edit === undefined || edit.type !== undefined) continue;
      if (!kept.has(change)) kept.set(change, new Set(membersOf(change.to).map(bareMember)));
      if (kept.get(change)!.has(uid)) continue;
      const cause = `this text shows an entity that line ${change.line} takes out of the relation`;
      throw invalid(cause, 'Change only the relation; this text will follow.', { line: edit.line, field });
    }
  }
}
