import type { Form } from '../../document/form.ts';
import type { SourceText } from '../../model/change.ts';
import { Failure } from '../../model/failure.ts';
import type { FileAddress } from '../../navigation/files/files.ts';
import type { Rendering, Renderings } from '../read/renderings.ts';
import type { ImpliedValues } from './text/implied-values.ts';

/** The version of a file that a writer started from: one that was rendered, or its own last save. */
export type Base = Rendering | Written;

export interface Written {
  readonly kind: 'written';
  readonly address: FileAddress;
  readonly form: Form;
  readonly sourceText: SourceText;
  readonly bytes: Buffer;
  readonly implied?: ImpliedValues;
}

export async function bytesOfBase(renderings: Renderings, base: Base): Promise<Buffer> {
  return base.kind === 'written' ? base.bytes : renderings.bytesOf(base);
}

export async function asWritten(renderings: Renderings, base: Base): Promise<Written> {
  if (base.kind === 'written') return base;
  if (base.failure !== null) throw base.failure;
  const [{ form, subjects, saved }, bytes] = await Promise.all([renderings.dataOf(base), renderings.bytesOf(base)]);
  return { kind: 'written', address: base.address, form, sourceText: form.sourceText(subjects, saved), bytes };
}

export function entityDeleted(): Failure {
  const remedy =
    'Move the rejected file to this name to have it again, or undo its deletion by its version in entityfs log.';
  return new Failure('conflict', 'the entity that this file showed has been deleted', remedy);
}
