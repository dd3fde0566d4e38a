import { camelCase, firstOf, isFreeKey, lowerFirst, upperFirst } from '../../document/open/keys.ts';
import type { Operation } from '../../model/change.ts';
import { type Entity, isList, isMap, type Json, type JsonMap, newUid } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { withChildren } from '../../model/schema/nested-items.ts';
import type { Config, Field } from '../../model/schema/schema.ts';
import { quote } from '../../model/wording.ts';
import { checkTypeKey } from '../type-key.ts';

/** The config through which an imported folder shows. */
export interface Setup {
  /** Its path in the mount. */
  readonly into: string;
  readonly type: string;
  readonly folderType: string;
  readonly view: string;
  /** The fields that hold the name and the folder of each file and sub-folder. */
  readonly name: string;
  readonly parent: string;
  /** The uid of the top folder's entity. */
  readonly root: string;
}

export function checkedInto(written: string): string {
  const names = written.replace(/^\.\/|\/+$/g, '').split('/');
  if (names.every((name) => name !== '' && !name.startsWith('.') && !/[{}\p{Cc}]/u.test(name))) return names.join('/');
  const remedy = 'Give --into a relative path without braces, none of whose names starts with a dot.';
  throw new Failure('usage', `${quote(written)} cannot be a folder of the drive`, remedy);
}

/** The setup that an earlier import left at this path, or a new one with the operations that make it. */
export function setUp(
  config: Config,
  into: string,
  type: string | undefined,
): { setup: Setup; operations: Operation[] } {
  for (const item of topItems(config)) {
    const path = String(item.fields.path);
    const earlier = setupIn(withChildren(item, config));
    if (earlier?.into === into) {
      if (type === undefined || type === earlier.type) return { setup: earlier, operations: [] };
      const cause = `${quote(into)} holds files of type ${earlier.type}`;
      throw new Failure('exists', cause, 'Leave out --type to update it, or choose another folder with --into.');
    }
    if (path.startsWith(`${into}/`) || (earlier !== undefined && into.startsWith(path))) {
      const cause = `the navigation item ${item.key} already fills ${quote(path.startsWith(`${into}/`) ? into : path)}`;
      throw new Failure('exists', cause, 'Choose another folder with --into.');
    }
  }
  return newSetup(config, into, type);
}

/** The paths in the drive of all folders that were imported. */
export function importedFolders(config: Config): string[] {
  return topItems(config).flatMap((item) => setupIn(withChildren(item, config))?.into ?? []);
}

function topItems(config: Config): Entity[] {
  return config.entities.filter(({ type, fields }) => type === 'Navigation' && fields.parent === undefined);
}

/** Reads back what `newSetup` wrote. Further items may have been added beside its two. */
function setupIn({ fields: { path, where, children } }: Entity): Setup | undefined {
  const items = isList(children) ? children.filter(isMap) : [];
  const folders = items.find(({ repeat }) => repeat === true);
  const name = /^\{([\w-]+)\}\/$/.exec(String(folders?.path))?.[1];
  const files = items.find((item) => item.path === `{${name}}`);
  if (name === undefined || !isMap(where) || !isMap(files?.where)) return undefined;
  const parent = Object.entries(files.where).find(([, value]) => value === '{parent.uid}')?.[0];
  const found = { type: files.where.type, folderType: where.type, view: files.view, root: where.uid, parent };
  if (!Object.values(found).every((value) => typeof value === 'string')) return undefined;
  return { ...(found as Record<keyof typeof found, string>), name, into: String(path).replace(/\/$/, '') };
}

function newSetup(config: Config, into: string, asked: string | undefined): { setup: Setup; operations: Operation[] } {
  const { fields } = config.schemas.record;
  // A built-in type gives way to a config of its name.
  const types = new Map([...config.schemas.record.types].filter(([key]) => config.byKey.has(key)));
  const operations: Operation[] = [];
  const given = new Set<string>();
  const isFree = (key: string): boolean => isFreeKey(key, config) && !given.has(key);
  const create = (type: string, key: string, values: JsonMap): string => {
    given.add(key);
    operations.push({ kind: 'create', space: 'config', type, values: new Map(Object.entries({ key, ...values })) });
    return key;
  };

  const type = asked ?? defaultType(into, isFree);
  checkType(config, type);
  given.add(type);
  const stem = lowerFirst(type);
  const field = (key: string, suits: (field: Field) => boolean, definition: JsonMap): string => {
    const fits = (one: string): boolean => {
      const known = fields.get(one);
      const isShown = (types.get(type)?.fields.get(one)?.as ?? (types.get(type)?.fields.has(one) ? one : '')) !== '';
      return known !== undefined && !known.many && !known.unique && !isShown && suits(known);
    };
    const chosen = firstOf([key, stem + upperFirst(key)], (one) => fits(one) || isFree(one));
    return fields.has(chosen) ? chosen : create('Field', chosen, definition);
  };
  const name = field('fileName', ({ format }) => format === 'filename', {
    dataType: 'plaintext',
    plaintextFormat: 'filename',
  });
  const parent = field('parent', (one) => one.dataType === 'relation' && !one.range && !one.inverseOf, {
    dataType: 'relation',
  });
  const content = field('content', (one) => one.dataType === 'richtext' && one.format === 'document', {
    dataType: 'richtext',
    richtextFormat: 'document',
  });

  const unlisted = [name, parent, content].filter((key) => !types.get(type)?.fields.has(key));
  const entries = unlisted.map((key): Json => ({ [key]: { as: '' } }));
  if (!types.has(type)) create('Type', type, { frontmatter: 'open', fields: entries });
  else if (entries.length > 0) {
    const values = new Map([['fields', entries.map((entry) => ['insert', entry])]]);
    operations.push({ kind: 'update', space: 'config', ref: type, values });
  }
  const holdsFolders = (key: string): boolean => [name, parent].every((one) => types.get(key)?.fields.has(one));
  const folderType = firstOf([`${type}Folder`], (key) => holdsFolders(key) || isFree(key));
  if (!types.has(folderType)) create('Type', folderType, { fields: [name, parent] });
  const viewContent = `{${content}}`;
  const view = firstOf(
    [`${stem}-file`],
    (key) => config.byKey.get(key)?.fields.viewContent === viewContent || isFree(key),
  );
  if (!config.byKey.has(view)) create('View', view, { viewFormat: 'document', viewContent });

  const root = newUid();
  const below = (own: string): JsonMap => ({ type: own, [parent]: '{parent.uid}' });
  const label = camelCase(into).replace(/^\d+/, '') || stem;
  create('Navigation', firstOf([`${label}-tree`], isFree), {
    path: `${into}/`,
    where: { type: folderType, uid: root },
    children: [
      { path: `{${name}}/`, where: below(folderType), repeat: true },
      { path: `{${name}}`, where: below(type), view },
    ],
  });
  return { setup: { into, type, folderType, view, name, parent, root }, operations };
}

/** `obsidian-vault` gives `ObsidianVault`. */
function defaultType(into: string, isFree: (key: string) => boolean): string {
  const name = upperFirst(camelCase(into.slice(into.lastIndexOf('/') + 1)).replace(/^\d+/, ''));
  return firstOf([name, `${name}Note`], isFree);
}

function checkType(config: Config, key: string): void {
  checkTypeKey(key, config);
  const type = config.schemas.record.types.get(key);
  if (type?.frontmatter === 'strict' && config.byKey.has(key)) {
    const remedy = `Give --type a new name, or set "frontmatter: open" in .binder/types/${key}.yaml.`;
    throw new Failure('exists', `the type ${key} exists, and does not take just any frontmatter`, remedy);
  }
}
