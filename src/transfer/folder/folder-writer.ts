import { join } from 'node:path';
import { compileForm } from '../../document/compile.ts';
import type { Form } from '../../document/form.ts';
import { TYPE_FIELD } from '../../model/built-in.ts';
import type { Draft, Operation, TextWrite } from '../../model/change.ts';
import { type Entity, type Json, newUid } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { allOf } from '../../model/filter.ts';
import { additionOperations } from '../../model/inferred.ts';
import { mergeEdits } from '../../model/merge.ts';
import { planTransaction } from '../../model/plan.ts';
import type { Filter } from '../../model/query.ts';
import { fieldOf } from '../../model/schema-lookup.ts';
import { loadSubjects } from '../../navigation/subjects.ts';
import type { ImportRun } from '../import-run.ts';
import type { Report } from './report.ts';
import type { Setup } from './setup.ts';
import { listFolder, type Listing, readMarkdown, shownPath, type SourceFolder } from './walk.ts';

const PAGE = 500;
/** A part of the transaction is written when it has so many operations or bytes. */
const PART = { operations: 2000, bytes: 8 * 1024 * 1024 };

/** A folder's entity, and the names that lead to it. */
interface Folder {
  readonly uid: string;
  readonly path: readonly string[];
  readonly isNew: boolean;
}

/** What the repository has for one name. */
interface Known {
  readonly uid: string;
  readonly isFolder: boolean;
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
  #part = { operations: [] as Operation[], texts: [] as TextWrite[], bytes: 0 };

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
    await this.#visit({ uid: root, path: [], isNew });
    await this.#flush();
  }

  async #visit(folder: Folder): Promise<void> {
    const listing = await listFolder(this.#source, folder.path);
    const known = folder.isNew ? new Map<string, Known>() : await this.#knownIn(folder, listing);
    const pathOf = (name: string): string[] => [...folder.path, name];
    this.#report.folders += 1;
    for (const { name, cause } of listing.skipped) this.#report.skipped.add(`${shownPath(pathOf(name))}: ${cause}`);
    for (const { name, cause } of listing.loose) this.#keepLoose(pathOf(name), cause);
    for (const name of listing.markdown) {
      await this.#writeFile(folder, name, known.get(name)?.uid);
      this.#onFile();
    }
    for (const name of listing.folders) {
      const uid = known.get(name)?.uid ?? newUid();
      if (!known.has(name)) this.#create(this.#setup.folderType, uid, this.#placeOf(folder, name), pathOf(name));
      await this.#flushIfFull();
      await this.#visit({ uid, path: pathOf(name), isNew: !known.has(name) });
    }
  }

  /** The entities in a folder that the listing has too, by name. The others are reported. */
  async #knownIn({ uid, path }: Folder, { markdown, folders }: Listing): Promise<Map<string, Known>> {
    const { config, reader } = this.#run.world;
    const { type, folderType, name: nameField, parent } = this.#setup;
    const inFolder: Filter = { op: 'in', field: fieldOf(config.schemas.record, parent), values: [uid] };
    const filter = allOf(inFolder, { op: 'in', field: TYPE_FIELD, values: [type, folderType] });
    const [files, subFolders] = [new Set(markdown), new Set(folders)];
    const known = new Map<string, Known>();
    for (let after: number | undefined = 0; after !== undefined;) {
      const page: Entity[] = await reader.find({ filter, after, limit: PAGE, fields: [nameField] });
      for (const entity of page) {
        const [name, isFolder] = [String(entity.fields[nameField] ?? entity.uid), entity.type === folderType];
        if ((isFolder ? subFolders : files).has(name) && !known.has(name))
          known.set(name, { uid: entity.uid, isFolder });
        else this.#report.gone.add(shownPath([...path, name]) + (isFolder ? '/' : ''));
      }
      after = page[PAGE - 1]?.id;
    }
    return known;
  }

  async #writeFile(folder: Folder, name: string, uid: string | undefined): Promise<void> {
    const path = [...folder.path, name];
    const file = await readMarkdown(join(this.#source.top, ...path));
    if (file instanceof Failure) {
      this.unfit.add(path.join('/'));
      return this.#keepLoose(path, file.describe());
    }
    const base = uid === undefined ? null : await this.#baseOf(uid, file.bytes);
    if (base === 'same') return void (this.#report.files.unchanged += 1);

    const { edits, draft, plain, open } = this.#form.read(file.bytes, base);
    for (const remark of open?.remarks ?? []) this.#report.remark(path, remark);
    // The file has changed since the first pass, or has only now been found to have frontmatter.
    if (open?.additions.length) {
      await this.#run.apply(additionOperations(open.additions));
      this.#form = this.#compile();
    }
    const spot = { file: shownPath(path) };
    for (const operation of await mergeEdits(edits, this.#run.world)) {
      const isOwn = operation.kind === 'create' && operation.uid === edits[0]?.uid && base === null;
      const placed = isOwn && { values: new Map([...operation.values, ...this.#placeOf(folder, name)]) };
      this.#part.operations.push({ ...operation, ...placed, spot });
    }
    if (!plain) this.#part.texts.push({ form: this.#form.fingerprint, owner: uid ?? edits[0]!.uid, draft });
    this.#part.bytes += file.bytes.length;
    this.#report.files[base === null ? 'added' : 'updated'] += 1;
    await this.#flushIfFull();
  }

  /** What the entity's file shows now, unless that is these bytes. */
  async #baseOf(uid: string, bytes: Buffer): Promise<Draft | 'same'> {
    const { config, reader } = this.#run.world;
    const form = this.#form;
    const entities = [...(await reader.get([uid])).values()];
    const saved = (await this.#run.batch.snapshot().texts(form.fingerprint, [uid])).get(uid)?.saved ?? undefined;
    const subjects = await loadSubjects({ reader, schema: config.schemas.record }, entities, form.needs);
    return form.render(subjects, saved).equals(bytes) ? 'same' : form.draft(subjects, saved);
  }

  #keepLoose(path: readonly string[], cause: string | undefined): void {
    this.#report.loose.add(shownPath(path));
    if (cause !== undefined) this.#report.warn(path, `${cause}, so it stays a loose file`);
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
    const { operations, texts } = this.#part;
    this.#part = { operations: [], texts: [], bytes: 0 };
    const plan = await planTransaction(operations, this.#run.world, { lenient: true, keepInferred: true });
    await this.#run.accept(plan, operations.length, texts);
  }
}
