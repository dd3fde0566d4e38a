/** Paths here start at the root of the tree and have no leading slash. The root itself is ''. */

export function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

export function nameOf(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

export function isBelow(path: string, folder: string): boolean {
  return folder === '' || path.startsWith(`${folder}/`);
}

export function isInTrash(path: string): boolean {
  return /(?:^|\/)\.trash(?:-\d+)?\//i.test(path);
}
