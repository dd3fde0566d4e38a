import { join } from 'node:path';
import { compileForm } from '../../document/compile.ts';
import type { Form } from '../../document/form.ts';
import type { Operation, TextWrite } from '../../model/change.ts';
import { type Json, newUid } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { additionOperations } from '../../model/plan/inferred.ts';
import { pagesOf } from '../../model/pages.ts';
import { meaningOf } from '../../repository/change/text/operations.ts';
import { withModifiedTime } from '../../repository/imported/modified-times.ts';
import type { ImportRun } from '../import-run.ts';
import { FILES_A_PAGE, storedIn, type StoredContent, contentsOf } from './stored-files.ts';
import { digestOf, originalWrite } from './originals.ts';
import { readBack, type WrittenFile } from './read-back.ts';
import type { Report } from './report.ts';
import type { Setup } from './setup.ts';
import { MissingFiles } from './missing-files.ts';
import { listFolder, readMarkdown, shownPath, type SourceFolder } from './walk.ts';

/** A part of the transaction is written when it has so many operations or bytes. */
const PART = { operations: 2000, bytes: 8 * 1024 * 1024 };

/** A folder's entity, and the names that lead to it. */
interface Folder {
  readonly uid: string;
  readonly path: readonly string[];
  readonly isNew: boolean;
}

interface StoredFile {
  readonly uid: string;
  readonly shown: StoredContent;
}

/** The second pass: makes the repository hold what the folder does, a part at a time. */
export class FolderWriter {
  /** The paths of Markdown files that cannot be entities. */
  readonly unfit = new Set<string>();
  readonly #run: ImportRun;
  readonly #source: SourceFolder;
  readonly #setup: Setup;
  readonly #report: Report;
  readonly #onFile: () => void;
  #form: Form;
  #missing = new MissingFiles();
  #part = { operations: [] as Operation[], texts: [] as TextWrite[], files: [] as WrittenFile[], bytes: 0 };

  constructor(run: ImportRun, source: SourceFolder, setup: Setup, report: Report, onFile: () => void) {
    this.#run = run;
    this.#source = source;
    this.#setup = setup;
    this.#report = report;
    this.#onFile = onFile;
    this.#form = this.#compile();
  }

  async write(): Promise<void> {
    const { root, into, folderType, name } = this.#setup;
    const isNew = !(await this.#run.world.reader.get([root])).has(root);
    if (isNew) this.#create(folderType, root, new Map([[name, into.slice(into.lastIndexOf('/') + 1)]]), []);
    else this.#missing = await MissingFiles.find(this.#run, this.#source, this.#setup, this.#form);
    await this.#visit({ uid: root, path: [], isNew });
    await this.#flush();
    for (const ref of this.#missing.vacated()) this.#part.operations.push({ kind: 'delete', space: 'record', ref });
    for (const path of this.#missing.kept()) this.#report.gone.add(path);
    await this.#flush();
  }

  async #visit(folder: Folder): Promise<void> {
    const listing = await listFolder(this.#source, folder.path);
    const known = folder.isNew
      ? new Map<string, string>()
      : (await storedIn(this.#run, this.#setup, folder.uid, listing)).listed;
    const pathOf = (name: string): string[] => [...folder.path, name];
    this.#report.folders += 1;
    for (const { name, cause } of listing.skipped) this.#report.skipped.add(`${shownPath(pathOf(name))}: ${cause}`);
    for (const { name, cause } of listing.loose) this.#passOver(pathOf(name), cause);
    for (const names of pagesOf(listing.markdown, FILES_A_PAGE)) {
      const uids = names.flatMap((name) => known.get(name) ?? []);
      const shown = await contentsOf(this.#run, this.#form, uids);
      for (const name of names) {
        const uid = known.get(name);
        await this.#writeFile(folder, name, uid === undefined ? undefined : { uid, shown: shown.get(uid)! });
        this.#onFile();
      }
    }
    for (const name of listing.folders) {
      const uid = known.get(name) ?? newUid();
      if (!known.has(name)) this.#create(this.#setup.folderType, uid, this.#placeOf(folder, name), pathOf(name));
      await this.#flushIfFull();
      await this.#visit({ uid, path: pathOf(name), isNew: !known.has(name) });
    }
  }

  async #writeFile(folder: Folder, name: string, stored?: StoredFile): Promise<void> {
    const path = [...folder.path, name];
    const file = readMarkdown(join(this.#source.top, ...path));
    if (file instanceof Failure) {
      this.unfit.add(path.join('/'));
      return this.#passOver(path, file.describe());
    }
    const digest = digestOf(file.bytes);
    if (stored !== undefined && this.#stays(stored, digest, path)) return this.#flushIfFull();
    const moved = stored === undefined ? this.#missing.take(name, digest) : undefined;
    if (moved !== undefined) {
      this.#part.operations.push({ kind: 'update', space: 'record', ref: moved, values: this.#placeOf(folder, name) });
      this.#part.texts.push(originalWrite(moved, digest));
      this.#report.files.moved += 1;
      return this.#flushIfFull();
    }
    const base = stored?.shown.sourceText() ?? null;

    const { edits, sourceText, open } = this.#form.read(file.bytes, base);
    for (const remark of open?.remarks ?? []) this.#report.remark(path, remark);
    // The file has changed since the first pass, or has only now been found to have frontmatter.
    if (open?.additions.length) {
      await this.#run.apply(additionOperations(open.additions));
      this.#form = this.#compile();
    }
    const spot = { file: shownPath(path) };
    const reading = base === null ? { own: edits[0], edits: edits.slice(1) } : { edits };
    const meaning = await meaningOf(reading, this.#run.world);
    for (const operation of meaning.operations) {
      const isOwn = operation.kind === 'create' && operation.uid === edits[0]?.uid && base === null;
      const placed = isOwn && { values: new Map([...operation.values, ...this.#placeOf(folder, name)]) };
      this.#part.operations.push({ ...operation, ...placed, spot });
    }
    const owner = stored?.uid ?? edits[0]!.uid;
    const timed = withModifiedTime(meaning.withEntities(sourceText), file.mtime, file.bytes);
    this.#part.texts.push({ form: this.#form.fingerprint, owner, sourceText: timed });
    this.#part.texts.push(originalWrite(owner, digest));
    this.#part.files.push({ path, owner, bytes: file.bytes, mtime: file.mtime, unfit: open?.unfit ?? new Set() });
    this.#part.bytes += file.bytes.length;
    this.#report.files[base === null ? 'added' : 'updated'] += 1;
    await this.#flushIfFull();
  }

  /** The drive's text stays unless the folder's file has changed since the last import. */
  #stays({ uid, shown }: StoredFile, digest: string, path: readonly string[]): boolean {
    const inDrive = digestOf(shown.bytes());
    if (digest !== inDrive && digest !== shown.original) {
      this.#report.replaced.add(shownPath(path));
      if (inDrive !== shown.original)
        this.#report.warn(path, 'it was edited in the drive too, and is replaced; entityfs undo brings that text back');
      return false;
    }
    if (digest !== inDrive) this.#report.edited.add(shownPath(path));
    if (digest !== shown.original) this.#part.texts.push(originalWrite(uid, digest));
    this.#report.files.unchanged += 1;
    return true;
  }

  #passOver(path: readonly string[], cause: string | undefined): void {
    if (cause !== undefined) this.#report.warn(path, `${cause}, so it is no entity`);
  }

  #placeOf(folder: Folder, name: string): Map<string, Json> {
    return new Map([
      [this.#setup.name, name],
      [this.#setup.parent, folder.uid],
    ]);
  }

  #create(type: string, uid: string, values: Map<string, Json>, path: readonly string[]): void {
    this.#part.operations.push({ kind: 'create', space: 'record', type, uid, values, spot: { file: shownPath(path) } });
  }

  #compile(): Form {
    const { view, type } = this.#setup;
    return compileForm({ kind: 'markdown', space: 'record', view, type }, this.#run.world.config);
  }

  async #flushIfFull(): Promise<void> {
    const { operations, texts, bytes } = this.#part;
    if (Math.max(operations.length, texts.length) >= PART.operations || bytes >= PART.bytes) await this.#flush();
  }

  /** A field that loses its last value here may get another in the next part, so none goes yet. */
  async #flush(): Promise<void> {
    const { operations, texts, files } = this.#part;
    this.#part = { operations: [], texts: [], files: [], bytes: 0 };
    const plan = await this.#run.plan(operations, { lenient: true, keepInferred: true });
    await this.#run.accept(plan, operations.length, texts);
    await readBack(this.#run, this.#form, files, plan.duplicates ?? [], this.#report);
  }
}
