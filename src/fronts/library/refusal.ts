/** Later releases may add codes, and never change what one means. */
export type RefusalCode =
  | 'invalid'
  | 'conflict'
  | 'condition'
  | 'not-found'
  | 'exists'
  | 'not-empty'
  | 'not-permitted'
  | 'read-only'
  | 'too-large'
  | 'outage'
  | 'setup'
  | 'usage';

/** Why a call was not done. `message` is the cause, and `remedy` says what would help. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  readonly code: RefusalCode;
  readonly remedy: string;
  /** Of the text that was saved, from 1. */
  readonly line?: number;
  readonly field?: string;

  constructor(code: RefusalCode, message: string, remedy = '', spot: { line?: number; field?: string } = {}) {
    super(message);
    this.code = code;
    this.remedy = remedy;
    this.line = spot.line;
    this.field = spot.field;
  }
}
