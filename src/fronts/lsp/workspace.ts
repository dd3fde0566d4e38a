import { fileURLToPath } from 'node:url';
import { type Connection, TextDocuments } from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { type MountedDrive, type MountedPath, mountedPath } from '../../host/mounted-drive.ts';
import type { TargetFlags } from '../../host/target.ts';
import { Failure } from '../../model/failure.ts';
import { OpenFile } from '../../repository/assist/open-file.ts';
import { Page } from '../../repository/assist/page.ts';
import { Drives } from './drives.ts';
import { View } from './view.ts';

/** A document that the editor has open. */
export interface Opened {
  readonly uri: string;
  readonly document: TextDocument;
  /** Undefined outside a mount. It stays when the drive is unmounted. */
  place: MountedPath | undefined;
  file: OpenFile;
  /** Of the repository that `file` has its base from. */
  storeId?: string;
  /** Set while it cannot be checked, for a cause that may pass. */
  isInTrouble?: boolean;
}

export interface Listener {
  /** What is to be marked in a document may have changed. */
  check(workspace: Workspace, opened: Opened): void;
  /** Something has happened in a mount or its repository. */
  news(): void;
  closed(opened: Opened): void;
}

/** Nothing tells of an unmount, of a mount, or of a database that was away from the start. */
const SWEEP_MS = 1000;

/** The open documents, and the mounts that they lie in. */
export class Workspace {
  /** As URIs. */
  readonly folders = new Set<string>();
  readonly #opened = new Map<string, Opened>();
  readonly #drives: Drives;
  readonly #listener: Listener;
  readonly #sweeper = setInterval(() => void this.#sweep(), SWEEP_MS).unref();

  constructor(flags: TargetFlags, listener: Listener) {
    this.#listener = listener;
    this.#drives = new Drives(flags, (mountPoint) => {
      this.#checkAll(({ place }) => place?.row.mountPoint === mountPoint);
      listener.news();
    });
  }

  listen(connection: Connection): void {
    const documents = new TextDocuments(TextDocument);
    documents.onDidChangeContent(({ document }) => {
      const { uri } = document;
      const opened = this.#opened.get(uri) ?? {
        uri,
        document,
        place: undefined,
        file: new OpenFile(document.getText()),
      };
      if (this.#opened.has(uri)) opened.file.changed(document.getText());
      this.#opened.set(uri, opened);
      this.#listener.check(this, opened);
    });
    documents.onDidSave(({ document: { uri } }) => {
      this.#opened.get(uri)?.file.saved();
      this.#checkAll((opened) => opened.uri === uri);
    });
    documents.onDidClose(({ document: { uri } }) => {
      const opened = this.#opened.get(uri);
      this.#opened.delete(uri);
      if (opened !== undefined) this.#listener.closed(opened);
    });
    documents.listen(connection);
  }

  isOpen(opened: Opened): boolean {
    return this.#opened.get(opened.uri) === opened;
  }

  /** A document as it is now. Undefined outside a mount. */
  async view(uri: string): Promise<View | undefined> {
    const opened = this.#opened.get(uri);
    const place = opened && (await placeOf(uri));
    if (opened?.place !== undefined && place === undefined)
      throw new Failure(
        'setup',
        `${opened.place.row.mountPoint} is no longer mounted`,
        'Mount it again before you save.',
      );
    if (opened === undefined || place === undefined) return undefined;
    opened.place = place;
    const drive = await this.#drives.of(place.row);
    if ((opened.storeId ??= drive.mount.storeId) !== drive.mount.storeId)
      [opened.file, opened.storeId] = [new OpenFile(opened.document.getText()), drive.mount.storeId];
    const { version } = opened.document;
    const file = await opened.file.standing(drive.repository, place.path, () => drive.tree(place.moment));
    return new View(place, drive, new Page(file, () => drive.loosePaths()), { uri, version });
  }

  /** The documents of one repository, through whichever mount. */
  async viewsOf({ mount }: MountedDrive): Promise<View[]> {
    const same = [...this.#opened.values()].filter(({ storeId = mount.storeId }) => storeId === mount.storeId);
    const views = await Promise.all(same.map(({ uri, isInTrouble }) => (isInTrouble ? undefined : this.view(uri))));
    return views.flatMap((view) => (view?.drive.mount.storeId === mount.storeId ? view : []));
  }

  /** The mounts of the editor's folders and documents. */
  async mounts(): Promise<{ readonly place: MountedPath; readonly drive: MountedDrive }[]> {
    const all = await Promise.all([...this.#opened.keys(), ...this.folders].map(placeOf));
    const places = new Map(all.flatMap((place) => (place && !place.moment ? [[place.row.mountPoint, place]] : [])));
    return Promise.all([...places.values()].map(async (place) => ({ place, drive: await this.#drives.of(place.row) })));
  }

  close(): Promise<void> {
    clearInterval(this.#sweeper);
    this.#opened.clear();
    return this.#drives.close();
  }

  async #sweep(): Promise<void> {
    await this.#drives.sweep();
    this.#checkAll(({ isInTrouble }) => isInTrouble === true);
  }

  #checkAll(isMeant: (opened: Opened) => boolean): void {
    for (const opened of this.#opened.values()) if (isMeant(opened)) this.#listener.check(this, opened);
  }
}

async function placeOf(uri: string): Promise<MountedPath | undefined> {
  const path = pathOf(uri);
  return path === undefined ? undefined : mountedPath(path);
}

function pathOf(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    // An unsaved buffer, a diff, or a file of another machine.
    return undefined;
  }
}
