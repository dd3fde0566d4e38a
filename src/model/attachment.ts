/**
 * A file or folder that fits no item. It is kept as a record of a type that no schema has and no filter finds unless
 * it names it, and so has history, undo and pushed changes like any other.
 */
import { createHash } from 'node:crypto';
import { type Entity, type EntityState, newUid } from './entity.ts';
import { Failure } from './failure.ts';
import type { Filter } from './filter/query.ts';
import type { Field } from './schema/schema.ts';
import { folded } from './values/unicode.ts';

/** No key of a user's starts with `$`. */
export const ATTACHMENT_TYPE = '$attachment';
export const MAX_ATTACHMENT_BYTES = 4 * 1024 ** 3;

/** Bytes in the store's chunks. Equal bytes have one digest. */
export type Content = { readonly digest: string; readonly size: number };

export type AttachedFile = Content & { readonly kind: 'file'; readonly mtime: number; readonly isExecutable: boolean };

export type Attached =
  | AttachedFile
  | { readonly kind: 'link'; readonly target: string; readonly mtime: number }
  /** An implied one is there only to lead to what is in it, and goes with the last of that. */
  | { readonly kind: 'folder'; readonly isImplied: boolean };

/**
 * `folder` is the uid of the nearest entity whose folder lies above ('' for none), and then each name below that with a
 * slash before it. So an entity's folder takes its attachments along without a change to them.
 */
export interface AttachmentName {
  readonly folder: string;
  readonly name: string;
}

export interface Attachment extends AttachmentName {
  readonly entity: Entity;
  readonly is: Attached;
}

const fieldNamed = (key: string): Field => ({ key, dataType: 'plaintext', many: false, time: 0 });
export const FOLDER_FIELD = fieldNamed('$folder');
/** The name in lower case, by which a link finds it. */
export const FOLDED_NAME_FIELD = fieldNamed('$foldedName');
export const ALL_ATTACHMENTS: Filter = { op: 'in', field: fieldNamed('type'), values: [ATTACHMENT_TYPE] };

export function isAttachment(state: Pick<EntityState, 'type'> | null | undefined): boolean {
  return state?.type === ATTACHMENT_TYPE;
}

export function attachmentOf(entity: Entity): Attachment {
  const { $folder, $name } = entity.fields;
  return { entity, folder: String($folder).slice(1), name: String($name), is: attachedIn(entity) };
}

export function attachedIn({ fields }: EntityState): Attached {
  return fields['$is'] as Attached;
}

/** The unique index of keys keeps two attachments from having one name. */
export function attachmentKey({ folder, name }: AttachmentName): string {
  return `$${createHash('sha256').update(`${folder}/${name}`).digest('hex').slice(0, 32)}`;
}

export function attachmentState(at: AttachmentName, is: Attached, uid = newUid()): EntityState {
  const fields = { $folder: storedFolder(at.folder), $name: at.name, $foldedName: folded(at.name), $is: is };
  return { space: 'record', uid, key: attachmentKey(at), type: ATTACHMENT_TYPE, fields };
}

/** An empty text is no value, and a bare uid would read as a relation. */
export function storedFolder(folder: string): string {
  return `@${folder}`;
}

/** What stands for the folder that an attachment is, as the `folder` of those in it. */
export function insideOf({ folder, name }: AttachmentName): string {
  return `${folder}/${name}`;
}

/** The attachment that a `folder` stands for. Null for the root and for an entity's folder. */
export function nameOfFolder(folder: string): AttachmentName | null {
  const slash = folder.lastIndexOf('/');
  return slash === -1 ? null : { folder: folder.slice(0, slash), name: folder.slice(slash + 1) };
}

export function attachmentTooLarge(): Failure {
  return new Failure('too-large', 'the file is over the limit of 4 GiB', 'Split it, or keep it outside the drive.');
}
