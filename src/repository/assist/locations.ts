/** Where what a position names is defined, and where it is used. */
import { headingsIn, namesHeading } from '../../document/links/headings.ts';
import { looseText } from '../../document/syntax/encoding.ts';
import { countBreaks } from '../../document/syntax/lines.ts';
import type { Entity } from '../../model/entity.ts';
import type { Location } from '../../navigation/paths/locate.ts';
import { locate, locateEach } from '../../navigation/paths/locate.ts';
import { renderPath } from '../../navigation/paths/walk.ts';
import type { Tree } from '../../navigation/tree.ts';
import { linkReport } from '../links/report.ts';
import { mentionAt } from './position/mentions.ts';
import { plainText } from './open-file.ts';
import type { Page } from './page.ts';
import { entityAround, type OfField, type Subject, subjectOf } from './position/subjects.ts';

/** Undefined where no entity's file has this path. */
export async function textAt(tree: Tree, path: string): Promise<string | undefined> {
  const bytes = await renderPath(tree, path);
  return bytes === null ? undefined : plainText(looseText(bytes));
}

export async function definitionAt(page: Page, offset: number): Promise<Location | undefined> {
  const { tree } = page;
  const subject = await subjectAround(page, offset);
  if (subject === undefined) return undefined;
  if (subject.is === 'field' || subject.is === 'value') return definitionOfField(tree, subject);
  if (subject.is === 'entity' || subject.path === null) return (await locate(tree, subject.entity!, false))[0];
  const { path, anchor } = subject;
  const text = anchor === undefined ? '' : path === page.file.path ? page.text : ((await textAt(tree, path)) ?? '');
  const at = anchor?.startsWith('^')
    ? text.indexOf(` ${anchor}`)
    : (headingsIn(text).find((one) => namesHeading(anchor!, one.text))?.from ?? -1);
  return at < 0 ? { path } : { path, line: 1 + countBreaks(text, 0, at) };
}

/** Anywhere on nothing else, those of the file's own entity. */
export async function referencesAt(page: Page, offset: number, withOwn: boolean): Promise<Location[]> {
  const { tree } = page;
  const subject = await subjectAround(page, offset);
  if (subject?.is === 'field') return subject.space === 'record' ? usesInConfig(tree, subject.field.key) : [];
  const entity = subject === undefined || subject.is === 'value' ? await page.own() : subject.entity;
  if (entity === undefined) return [];
  if (entity.space === 'config') return usesInConfig(tree, entity.key ?? entity.uid, withOwn ? undefined : entity);
  const [{ incoming }, shown] = await Promise.all([linkReport(tree, entity, []), locate(tree, entity, true)]);
  const all: Location[] = [
    ...shown.filter(({ line }, at) => line !== undefined || (withOwn && at === 0)),
    ...incoming.flatMap(({ path, line }) => (path === null ? [] : { path, line: line ?? undefined })),
  ];
  return [...new Map(all.map((one) => [`${one.line} ${one.path}`, one])).values()];
}

/** A plain value in an embedded entry stands for that entry. */
async function subjectAround(page: Page, offset: number): Promise<Subject | undefined> {
  const mention = mentionAt(page, offset);
  const subject = mention && (await subjectOf(page, mention));
  const isPlain = mention === undefined || subject?.is === 'value';
  const entity = isPlain && page.entryAt(offset)?.isEmbedded ? await entityAround(page, offset) : undefined;
  if (entity !== undefined) return { is: 'entity', entity };
  return subject?.is === 'value' && subject.field.dataType !== 'option' ? undefined : subject;
}

/** A built-in field has no config of its own, and leads to the line of the type that lists it. */
async function definitionOfField(tree: Tree, { space, field, type }: OfField): Promise<Location | undefined> {
  if (space === 'config') return undefined;
  const [own, listing] = [tree.config.byKey.get(field.key), tree.config.byKey.get(type?.key ?? '')];
  if (own?.type === 'Field') return (await locate(tree, own, false))[0];
  return listing && (await linesNaming(tree, [listing], field.key))[0];
}

function usesInConfig(tree: Tree, key: string, except?: Entity): Promise<Location[]> {
  const users = tree.config.entities.filter((one) => one.key === key || JSON.stringify(one.fields).includes(key));
  return linesNaming(
    tree,
    users.filter((one) => one.uid !== except?.uid),
    key,
  );
}

/** The lines of these configs' files that have a key as a whole word, but for those of prose. */
async function linesNaming(tree: Tree, configs: readonly Entity[], key: string): Promise<Location[]> {
  const paths = new Set([...(await locateEach(tree, configs)).values()].map(({ path }) => path));
  const found: Location[] = [];
  for (const path of paths) {
    for (const [at, line] of ((await textAt(tree, path)) ?? '').split('\n').entries()) {
      const said = line.replace(/^(?:description|name):.*|^key:(?! \S+$)/, '');
      if (said.split(/[^\w-]+/).includes(key)) found.push({ path, line: at + 1 });
    }
  }
  return found;
}
