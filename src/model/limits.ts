export const MAX_FILE_BYTES = 32 * 1024 * 1024;
export const MAX_YAML_DEPTH = 64;
export const MAX_YAML_ALIASES = 1000;
/** Levels of navigation items, and of views inside views. */
export const MAX_NESTING = 32;
export const MAX_NAME_BYTES = 255;
