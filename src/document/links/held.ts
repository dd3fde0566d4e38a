/** The links in the values of a record. They depend on the values alone, so no change of config touches them. */
import { isAttachment } from '../../model/attachment.ts';
import { type EntityState, type Fields, isList, isMap, type Json } from '../../model/entity.ts';
import { MAX_NAME_BYTES } from '../../model/limits.ts';
import { cutToBytes, nameForm } from '../../model/values/names.ts';
import { folded } from '../../model/values/unicode.ts';
import { linksIn, type WrittenLink } from './find.ts';
import { withPaths } from './rewrite.ts';

export interface HeldLink extends WrittenLink {
  readonly field: string;
  /** The whole link, as written. */
  readonly text: string;
}

/** A commit asks several times about one state. */
const known = new WeakMap<Fields, readonly HeldLink[]>();

export function linksOf(state: Pick<EntityState, 'type' | 'fields'> | null): readonly HeldLink[] {
  if (state === null || isAttachment(state)) return [];
  const cached = known.get(state.fields);
  if (cached !== undefined) return cached;
  const links: HeldLink[] = [];
  const collect = (field: string, value: Json): void => {
    if (typeof value === 'string')
      for (const link of linksIn(value)) links.push({ ...link, field, text: value.slice(link.start, link.end) });
    else if (isList(value) || isMap(value)) for (const member of Object.values(value)) collect(field, member);
  };
  for (const field in state.fields) collect(field, state.fields[field]!);
  if (links.length > 0) known.set(state.fields, links);
  return links;
}

/** What a file and every link to it have in common: the last name of the path, in lower case and without `.md`. */
export function linkName(path: string): string {
  const name = path.split('/').findLast((part) => part !== '') ?? '';
  return cutToBytes(nameForm(folded(name).replace(/(?:\.md)+$/, '')), MAX_NAME_BYTES);
}

export function linkNamesOf(state: Pick<EntityState, 'type' | 'fields'> | null): Set<string> {
  return new Set(linksOf(state).map(({ path }) => linkName(path)));
}

/** A value in which each link has the path that `pathFor` gives it, if it gives one. */
export function withLinksChanged(value: Json, pathFor: (link: WrittenLink) => string | undefined): Json {
  if (isList(value)) return value.map((member) => withLinksChanged(member, pathFor));
  if (isMap(value))
    return Object.fromEntries(Object.entries(value).map(([key, member]) => [key, withLinksChanged(member, pathFor)]));
  if (typeof value !== 'string') return value;
  const paths = new Map<WrittenLink, string>();
  for (const link of linksIn(value)) {
    const path = pathFor(link);
    if (path !== undefined) paths.set(link, path);
  }
  return withPaths(value, paths);
}
