import type { Form } from '../../document/form.ts';
import { TYPE_FIELD } from '../../model/schema/built-in.ts';
import type { SourceText } from '../../model/change.ts';
import { allOf } from '../../model/filter/filter.ts';
import type { Filter } from '../../model/filter/query.ts';
import { pagesFound } from '../../model/reader.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import { loadSubjects } from '../../navigation/files/subjects.ts';
import { loadTypedTitles } from '../../navigation/files/typed-titles.ts';
import type { ImportRun } from '../import-run.ts';
import { originalsOf } from './originals.ts';
import type { Setup } from './setup.ts';
import type { FolderListing } from './walk.ts';

const NAMES_A_PAGE = 500;
/** So many files are read from the repository at once. */
export const FILES_A_PAGE = 50;

/** A file or folder that the repository has. */
export interface StoredEntry {
  readonly uid: string;
  readonly name: string;
  readonly isFolder: boolean;
}

/** What an entity's file shows. */
export interface StoredContent {
  /** The digest of the file that it was last imported from. */
  readonly original: string | undefined;
  bytes(): Buffer;
  sourceText(): SourceText;
  /** As it is stored, without the changes that `bytes` and `sourceText` patch in. */
  readonly saved: SourceText | undefined;
}

/** The entities in a folder: by name those that the listing has too, and the others. */
export async function storedIn(
  { world: { config, reader } }: ImportRun,
  { type, folderType, name: nameField, parent }: Setup,
  folder: string,
  listing: Pick<FolderListing, 'markdown' | 'folders'>,
): Promise<{ listed: Map<string, string>; others: StoredEntry[] }> {
  const inFolder: Filter = { op: 'in', field: fieldOf(config.schemas.record, parent), values: [folder] };
  const filter = allOf(inFolder, { op: 'in', field: TYPE_FIELD, values: [type, folderType] });
  const [files, folders] = [new Set(listing.markdown), new Set(listing.folders)];
  const [listed, others] = [new Map<string, string>(), [] as StoredEntry[]];
  for await (const page of pagesFound(reader, { filter, limit: NAMES_A_PAGE, fields: [nameField] })) {
    for (const { uid, type: own, fields } of page) {
      const [name, isFolder] = [String(fields[nameField] ?? uid), own === folderType];
      if ((isFolder ? folders : files).has(name) && !listed.has(name)) listed.set(name, uid);
      else others.push({ uid, name, isFolder });
    }
  }
  return { listed, others };
}

export async function contentsOf(
  run: ImportRun,
  form: Form,
  uids: readonly string[],
): Promise<Map<string, StoredContent>> {
  if (uids.length === 0) return new Map();
  const { config, reader } = run.world;
  const entities = [...(await reader.get(uids)).values()];
  const texts = await run.batch.snapshot().texts(form.fingerprint, uids);
  const originals = await originalsOf(run, uids);
  const subjects = await loadSubjects({ reader, schema: config.schemas.record }, entities, {
    ...form.needs,
    storedLinks: true,
  });
  await loadTypedTitles(reader, subjects, (uid) => texts.get(uid)?.saved ?? undefined);
  return new Map(
    subjects.map((subject) => {
      const saved = texts.get(subject.entity.uid)?.saved ?? undefined;
      const shown = {
        original: originals.get(subject.entity.uid),
        saved,
        bytes: () => form.render([subject], saved),
        sourceText: () => form.sourceText([subject], saved),
      };
      return [subject.entity.uid, shown];
    }),
  );
}
