/** The reference for a real mount: what a small repository of notes must answer to each call. */
export const NOTES = `
configs:
  - {type: Field, key: lane, dataType: option, options: [todo, done]}
  - {type: Type, key: Note, fields: [title, lane, description]}
  - {type: View, key: note, viewContent: "# {title}\\n\\n{description}"}
  - {type: Navigation, key: lanes, path: "{lane}/{title}", where: {type: Note}, view: note}
  - {type: Navigation, key: spare, path: spare/}
`;

export interface Call {
  /** `replace` renames a temporary file over the path, and `spoil` writes a text that is refused. */
  readonly kind: 'write' | 'replace' | 'append' | 'spoil' | 'rename' | 'remove' | 'read' | 'list';
  readonly path: string;
  readonly to: string;
  readonly line: string;
}

/** Its identity stands for the entity's. */
export interface Note {
  body: string;
}

const isNote = (path: string) => path.endsWith('.md');
const headingOf = (path: string) => `# ${path.replace(/^.*\/|\.md$/g, '')}\n\n`;
const folderOf = (path: string) => path.slice(0, path.indexOf('/') + 1);

export class Model {
  readonly notes = new Map<string, Note>();
  readonly loose = new Map<string, string>();
  /** Names that are held back. One that was renamed to a loose name comes back. */
  readonly #held = new Map<string, { note: Note; returns: boolean }>();

  /** Every file with its bytes, but for the wording of `.error` files. */
  files(): Record<string, string> {
    const notes = [...this.notes].map(([path, { body }]) => [path, `${headingOf(path)}${body}\n`]);
    return Object.fromEntries([...this.loose, ...notes]);
  }

  /** Leaves out the calls whose outcome hangs on the age of a file, or whose text would move it. */
  allows({ kind, path, to }: Call): boolean {
    const text = this.files()[path];
    if (kind === 'spoil') return isNote(path);
    if (kind !== 'rename' || text === undefined || !isNote(to)) return true;
    const isTaken = this.notes.has(to) || this.#held.has(to);
    return isNote(path) || !text.startsWith('#') ? !isTaken : text.startsWith(headingOf(to));
  }

  bytesOf({ kind, path, line }: Call): string {
    if (kind === 'spoil') return '---\nlane: nowhere\n---\n';
    return `${kind !== 'append' && isNote(path) ? headingOf(path) : ''}${line}\n`;
  }

  /** What the call reads, or its error, or ''. */
  apply(call: Call): string {
    const { kind, path } = call;
    const files = this.files();
    const text = files[path];
    if (kind === 'list') {
      const paths = Object.keys(files).filter((one) => folderOf(one) === folderOf(path));
      return paths.toSorted().join(' ');
    }
    if (kind === 'spoil') {
      this.#reinstate(path);
      this.loose.set(`${path}.rejected`, this.bytesOf(call)).set(`${path}.error`, '');
      return 'EBADMSG';
    }
    if (kind === 'write' || kind === 'replace') this.#save(path, this.bytesOf(call));
    else if (text === undefined) return 'ENOENT';
    else if (kind === 'read') return text;
    else if (kind === 'append') this.#save(path, text + this.bytesOf(call));
    else if (kind === 'remove') this.#remove(path, false);
    else if (path !== call.to) this.#rename(path, call.to, text);
    return '';
  }

  /** Ends the holding back. */
  settle(): void {
    for (const [path, { returns }] of this.#held) if (returns) this.#reinstate(path);
    this.#held.clear();
  }

  #reinstate(path: string): void {
    const held = this.#held.get(path);
    if (held !== undefined) this.notes.set(path, held.note);
    this.#held.delete(path);
  }

  #save(path: string, text: string): void {
    if (!isNote(path)) return void this.loose.set(path, text);
    this.#reinstate(path);
    const note = this.notes.get(path) ?? { body: '' };
    const body = text.replace(headingOf(path), '').trim();
    if (body !== note.body) for (const ending of ['rejected', 'error']) this.loose.delete(`${path}.${ending}`);
    this.notes.set(path, Object.assign(note, { body }));
  }

  #remove(path: string, returns: boolean): void {
    if (isNote(path)) this.#held.set(path, { note: this.notes.get(path)!, returns });
    this.notes.delete(path);
    this.loose.delete(path);
  }

  #rename(from: string, to: string, text: string): void {
    if (isNote(from) && isNote(to)) {
      this.notes.set(to, this.notes.get(from)!).delete(from);
    } else {
      this.#save(to, text);
      this.#remove(from, true);
    }
  }
}
