/**
 * An export is JSON Lines: a header, all that ever happened in order, loose files, and an end with the SHA-256 of the
 * lines before it. It holds states, not index rows, so it does not change with the format of the store.
 */
import { createHash } from 'node:crypto';
import { ATTACHMENT_TYPE, attachmentKey } from '../../model/attachment.ts';
import { type Fields, isList, isMap, isUid, type Json, type JsonMap, type Space } from '../../model/entity.ts';
import { type Failure, invalid } from '../../model/failure.ts';
import { fitsName } from '../../model/values/names.ts';
import type { Chunk, Happening } from '../../store/store.ts';

/** Format 2 adds a transaction's message, 3 attachments with their chunks, and 4 what migrations leave: former names,
 * relations that go by a field, and states that change their type. */
const EXPORT_FORMAT = 4;

export function isExport(start: string): boolean {
  return /^\s*\{\s*"entityfs"\s*:\s*"export"/.test(start);
}

export function headerOf(version: number): JsonMap {
  return { entityfs: 'export', format: EXPORT_FORMAT, version };
}

export function checkHeader({ format }: JsonMap): void {
  if (!isCount(format)) throw damaged('it names no format');
  if (format <= EXPORT_FORMAT) return;
  throw invalid(
    `the export has format ${format}, and this entityfs knows formats up to ${EXPORT_FORMAT}`,
    'Upgrade entityfs.',
  );
}

export function lineOf(happening: Happening): JsonMap {
  switch (happening.kind) {
    case 'transaction': {
      const { version, author, message, committedAt, createdAt, undoes = [] } = happening;
      return {
        transaction: {
          version,
          author,
          ...(message !== undefined && { message }),
          committedAt: new Date(committedAt).toISOString(),
          ...(createdAt !== undefined && { createdAt: new Date(createdAt).toISOString() }),
          ...(undoes.length > 0 && { undoes }),
        },
      };
    }
    case 'deletion':
      return { delete: { [happening.space]: happening.uid } };
    case 'state': {
      const { space, id, uid, key, type, fields } = happening.entity;
      return { [space]: { id, uid, ...(key !== null && { key }), type, fields } };
    }
    case 'text': {
      const { form, owner, sourceText } = happening;
      return {
        text: { form, owner, ...(sourceText !== null && { text: sourceText.text, layout: sourceText.layout }) },
      };
    }
  }
}

/** The reverse of `lineOf`, for a line that stands in the transaction `version`. */
export function happeningOf(
  { transaction, record, config, delete: deletion, text }: JsonMap,
  version: number,
): Happening {
  const happening = isMap(transaction)
    ? transactionOf(transaction, version + 1)
    : isMap(record)
      ? stateOf(record, 'record', version)
      : isMap(config)
        ? stateOf(config, 'config', version)
        : isMap(deletion)
          ? deletionOf(deletion, version)
          : isMap(text) && textOf(text, version);
  if (!happening || happening.version === 0) throw damaged('this line does not belong here');
  return happening;
}

function transactionOf(written: JsonMap, version: number): Happening | false {
  const { author, message, undoes = [] } = written;
  const [committedAt = NaN, createdAt] = [written.committedAt, written.createdAt].map((time) =>
    time === undefined ? undefined : Date.parse(String(time)),
  );
  return (
    written.version === version &&
    typeof author === 'string' &&
    (message === undefined || typeof message === 'string') &&
    !Number.isNaN(committedAt + (createdAt ?? 0)) &&
    isList(undoes) &&
    undoes.every(isCount) && { kind: 'transaction', version, author, message, committedAt, createdAt, undoes }
  );
}

function stateOf({ id, uid, key = null, type, fields }: JsonMap, space: Space, version: number): Happening | false {
  return (
    isCount(id) &&
    typeof uid === 'string' &&
    isUid(uid) &&
    (key === null || typeof key === 'string') &&
    typeof type === 'string' &&
    isMap(fields) &&
    (type !== ATTACHMENT_TYPE || isSoundAttachment(key, fields)) && {
      kind: 'state',
      version,
      entity: { space, id, uid, key, type, fields: fields as Fields },
    }
  );
}

/** Its name leads nowhere else, and is the one that its key reserves. */
function isSoundAttachment(key: string | null, { $folder, $name: name, $is: is }: JsonMap): boolean {
  if (typeof $folder !== 'string' || typeof name !== 'string' || !isMap(is)) return false;
  const isName = !/^\.{0,2}$|[/\0]/.test(name) && fitsName(name);
  return isName && key === attachmentKey({ folder: $folder.slice(1), name });
}

export function chunkLineOf({ digest, bytes }: Chunk): JsonMap {
  return { chunk: { sha256: digest, base64: bytes.toString('base64') } };
}

export function chunkIn({ sha256, base64 }: JsonMap): Chunk {
  const bytes = Buffer.from(String(base64), 'base64');
  const digest = createHash('sha256').update(bytes).digest('hex');
  if (digest !== sha256) throw damaged('a part of an attachment does not match its checksum');
  return { digest, bytes };
}

function deletionOf(written: JsonMap, version: number): Happening | false {
  const space = written.config === undefined ? 'record' : 'config';
  const uid = written[space];
  return typeof uid === 'string' && { kind: 'deletion', version, space, uid };
}

function textOf({ form, owner, text = null, layout = null }: JsonMap, version: number): Happening | false {
  if (typeof form !== 'string' || typeof owner !== 'string' || (text !== null && typeof text !== 'string'))
    return false;
  return { kind: 'text', version, form, owner, sourceText: text === null ? null : { text, layout } };
}

const LOOSE_KINDS = ['program', 'symlink', 'folder'] as const;

/** A loose file is one or more of these in a row. */
export interface LoosePart {
  readonly path: string;
  /** None for a plain file. A program may be executed, and the bytes of a symlink are its target. */
  readonly kind?: (typeof LOOSE_KINDS)[number];
  readonly modifiedAt: number;
  readonly bytes: Buffer;
}

/** An export may be a stranger's: it reaches neither outside the drive, nor its own dot-folders, nor what Git obeys. */
export function isLoosePath(path: string): boolean {
  const isSafe = (name: string): boolean => !/^(?:\.{0,2}|\.git)$|\0/i.test(name) && fitsName(name);
  return !path.startsWith('.') && path.split('/').every(isSafe);
}

export function looseLineOf({ path, kind, modifiedAt, bytes }: LoosePart): JsonMap {
  const time = new Date(modifiedAt).toISOString();
  return { loose: { path, ...(kind && { kind }), modifiedAt: time, base64: bytes.toString('base64') } };
}

export function loosePartOf({ path, kind: written, modifiedAt, base64 }: JsonMap): LoosePart {
  const time = Date.parse(String(modifiedAt));
  const kind = LOOSE_KINDS.find((known) => known === written);
  const isWhole = typeof base64 === 'string' && kind === written && !Number.isNaN(time);
  if (typeof path !== 'string' || !isLoosePath(path) || !isWhole) throw damaged('this is no loose file of a drive');
  return { path, ...(kind && { kind }), modifiedAt: time, bytes: Buffer.from(base64, 'base64') };
}

function isCount(value: Json | undefined): value is number {
  return typeof value === 'number' && Number.isInteger(value) && value > 0 && value < 2 ** 31;
}

export function damaged(how: string): Failure {
  return invalid(`the export is damaged: ${how}`, 'Nothing was imported. Copy the file again, or make a new export.');
}
