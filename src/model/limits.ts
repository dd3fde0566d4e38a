import { Failure } from './failure.ts';

export const MAX_FILE_BYTES = 32 * 1024 * 1024;
export const MAX_YAML_DEPTH = 64;
export const MAX_YAML_ALIASES = 1000;
/** Levels of navigation items, and of views inside views. */
export const MAX_NESTING = 32;
export const MAX_NAME_BYTES = 255;

export function tooLarge(): Failure {
  return new Failure('too-large', 'the file is over the limit of 32 MiB', 'Split the text over several files.');
}

/** The records that one draft may touch. Its commit holds them all in memory. */
export const MAX_DRAFT_ENTITIES = 150_000;
