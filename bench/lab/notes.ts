// The nested shape: notes in folders, as people keep them. Each is a function of its number.
import { taskOf } from './corpus.ts';

const NOTES_PER_FOLDER = 10;
/** With 1,000 folders, most lie four or five levels down. */
const SUBFOLDERS = 5;

/** Folder 0 is the top. */
function folderOf(n: number): string {
  return n === 0 ? '.' : `${folderOf(Math.floor((n - 1) / SUBFOLDERS))}/Topic ${n}`;
}

/** The note `n`, from 0, of `size` notes. Its path starts at the top folder. */
export function noteOf(n: number, size: number): { path: string; text: string } {
  const { title, status, description } = taskOf(n, size);
  const created = new Date(Date.UTC(2020, 0, 1 + (n % 2000))).toISOString().slice(0, 10);
  return {
    path: `${folderOf(Math.floor(n / NOTES_PER_FOLDER))}/${title}.md`,
    text: `---\nstage: ${status}\ncreated: ${created}\ntags: [notes, area-${n % 20}]\n---\n\n# ${title}\n\n${description}\n`,
  };
}
