import { LooseFiles } from '../../editing/local/loose-files.ts';
import { localFolders } from './local-folder.ts';

/** The paths in the drive of this machine's loose files and folders, at whichever place the repository was mounted. */
export function loosePaths(home: string, storeId: string): Set<string> {
  const listed = localFolders(home, storeId).flatMap((folder) => [...LooseFiles.of(folder).all()]);
  return new Set(listed.map((path) => path.replace(/\/$/, '')));
}
