/** What a sequence is made of. Paths are relative to the imported folder. In a text, each character is one byte. */
export type PosixCall =
  | readonly [kind: 'create' | 'createExclusive' | 'append', path: string, text: string]
  | readonly [kind: 'write', path: string, text: string, offset: number]
  | readonly [kind: 'truncate' | 'ftruncate', path: string, size: number]
  | readonly [kind: 'read' | 'stat' | 'readdir' | 'readlink' | 'mkdir' | 'rmdir' | 'unlink', path: string]
  | readonly [kind: 'rename' | 'link', path: string, to: string]
  | readonly [kind: 'symlink', path: string, target: string]
  | readonly [kind: 'setxattr', path: string]
  /** `sharedTree` leaves out what stays local, and the drive answers it on a teammate's machine. */
  | readonly [kind: 'tree' | 'sharedTree'];

/**
 * What happens between calls, and must change nothing: `wait` outlasts the two seconds for which a removal is held,
 * `settle` runs a command, and after `newProcess` another process makes the calls.
 */
export type Interlude = readonly [kind: 'wait' | 'settle' | 'remount' | 'newProcess'];

export type Call = PosixCall | Interlude;

export type Entry =
  | { readonly kind: 'file'; readonly bytes: string }
  | { readonly kind: 'symlink'; readonly target: string }
  | { readonly kind: 'folder' };

/** All that lies below a folder, by path. */
export type Tree = Readonly<Record<string, Entry>>;

export type Answer = { readonly errno: string } | { readonly value: unknown };

export function isInterlude(call: Call): call is Interlude {
  return ['wait', 'settle', 'remount', 'newProcess'].includes(call[0]);
}

/** A JSON array with one call on each line. */
export function printCalls(calls: readonly Call[]): string {
  return `[\n${calls.map((call) => `  ${JSON.stringify(call)}`).join(',\n')}\n]`;
}
