/** What a mention leads to in the repository. */
import { anchorOf } from '../../../document/links/headings.ts';
import type { Entity, Space } from '../../../model/entity.ts';
import { Candidates, findCandidates } from '../../../model/rules/targets.ts';
import type { EntityType, Field } from '../../../model/schema/schema.ts';
import { isStorable } from '../../../model/values/unicode.ts';
import type { Resolved } from '../../../navigation/links/resolve.ts';
import type { Mention } from './mentions.ts';
import type { Page } from '../page.ts';
import { fieldNamed } from './senses.ts';

export type Subject =
  /** A record that a relation names, or a view, a type or a navigation item. */
  | { readonly is: 'entity'; readonly entity: Entity }
  /** The end of a link. */
  | ({ readonly is: 'file'; readonly entity: Entity | undefined; readonly anchor: string | undefined } & Resolved)
  | ({ readonly is: 'field' } & OfField)
  /** Any value that names no record, such as an option. */
  | ({ readonly is: 'value'; readonly text: string } & OfField);

export interface OfField {
  readonly space: Space;
  readonly field: Field;
  readonly type?: EntityType;
}

export async function subjectOf(page: Page, mention: Mention): Promise<Subject | undefined> {
  const { config, snapshot } = page.tree;
  const { sense, text } = mention;
  switch (sense.is) {
    case 'link': {
      const own: Resolved = { kind: 'file', path: page.file.path, uid: page.uid ?? null, way: 'relative' };
      const [target] = text === '' ? [own] : await page.follow([sense.link]);
      const entity = target?.uid ? (await snapshot.get([target.uid])).get(target.uid) : undefined;
      return target && { ...target, is: 'file', entity, anchor: anchorOf(page.text, sense.link)?.text };
    }
    case 'field': {
      const field = fieldNamed(config.schemas[sense.space], sense.type, text);
      return field && { ...sense, field };
    }
    case 'config': {
      const entity = config.byKey.get(text);
      return entity?.type === sense.type ? { is: 'entity', entity } : undefined;
    }
    case 'value': {
      if (sense.field.dataType !== 'relation') return { ...sense, text };
      const [entity] = await targetsNamed(page, [mention]);
      return entity && { is: 'entity', entity };
    }
    case 'keyword':
      return undefined;
  }
}

/** For each member of a relation, the record that a save would take it for. */
export async function targetsNamed({ tree }: Page, members: readonly Mention[]): Promise<(Entity | undefined)[]> {
  const refs = members.map(({ text }) => text).filter(isStorable);
  const exact = await tree.snapshot.get(refs);
  const others = refs.filter((ref) => !exact.has(ref));
  const found = await findCandidates(others, tree.config.schemas.record, tree.snapshot);
  const candidates = new Candidates(found);
  return members.map(({ text, sense }) => {
    if (exact.has(text) || sense.is !== 'value') return exact.get(text);
    const [only, other] = candidates.meantBy(text, sense.field, sense.type?.key ?? '', tree.config.schemas.record);
    return other === undefined ? found.find(({ uid }) => uid === only?.uid) : undefined;
  });
}

/** The entity whose text stands at an offset: an embedded entry, or else the file's own. */
export async function entityAround(page: Page, offset: number): Promise<Entity | undefined> {
  const entry = page.entryAt(offset);
  if (!entry?.isEmbedded) return page.own();
  return (await page.tree.readers[page.space].get([entry.uid])).get(entry.uid);
}
