import type { Span } from '../../../document/places/yaml-words.ts';

export interface Suggestion {
  readonly name: string;
  readonly kind: 'field' | 'option' | 'config' | 'record' | 'file' | 'heading';
  /** What is shown, and what is written, where that is not its name. */
  readonly label?: string;
  readonly inserted?: string;
  readonly detail?: string;
}

/** Best first. Each takes the place of the span. */
export interface Suggestions extends Span {
  readonly items: readonly Suggestion[];
  /** They are those that fit the letters typed so far, and other letters would bring others. */
  readonly isPartial: boolean;
}
