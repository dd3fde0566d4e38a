/** What the readers of YAML, TOML and JSON frontmatter give. */
import type { ValueSource } from '../syntax/yaml-outline.ts';

/** A top-level key with its value. */
export interface FrontPair {
  readonly key: string;
  /** In the file's text. */
  readonly at: number;
  /** From the key to the end of the value's last line. */
  readonly text: string;
  /** Where in `text` the colon or equals sign ends. */
  readonly valueAt: number;
  readonly line: number;
  readonly value: ValueSource;
}

/** A line that cannot be read, and why. */
export interface Fault {
  readonly line: number;
  readonly cause: string;
}

export interface Pairs {
  readonly pairs: readonly FrontPair[];
  /** Lines that belong to no pair. */
  readonly faults: readonly Fault[];
  /** The column of the keys. */
  readonly indent: number;
  /** Where a new pair goes: the start of a line, or in JSON the end of the last pair. */
  readonly room: number;
}

/** Anything longer is prose that happens to hold a colon. */
export const LONGEST_KEY = 200;
