/** All that goes along when an entity's folder moves. */
import { insideOf } from '../../model/attachment.ts';
import type { Entity } from '../../model/entity.ts';
import { attachmentsIn } from '../attachments/find.ts';
import { itemsBelow } from '../items/item.ts';
import { ownSpotsOf } from '../paths/locate.ts';
import { enterItems, type Place, selectionOf } from '../paths/place.ts';
import type { Tree } from '../tree.ts';

/** The records and attachments in the folders of these records, at any depth. */
export async function entitiesBelow(tree: Tree, owners: readonly Entity[]): Promise<Entity[]> {
  const found = new Map<string, Entity>();
  const folders = new Set<string>();
  async function enter({ item, ancestors }: Place, owner: Entity | null): Promise<void> {
    if (owner !== null) folders.add(owner.uid);
    const { places } = await enterItems(tree, itemsBelow(item), owner === null ? ancestors : [owner, ...ancestors]);
    for (const place of places) {
      const members =
        place.where === null ? [null] : await tree.snapshot.find({ filter: await selectionOf(tree, place) });
      for (const member of members) {
        if (member !== null) found.set(member.uid, member);
        const isCircle = ancestors.some(({ uid }) => uid === member?.uid);
        if (!isCircle && (place.item.form === null || place.item.children.length > 0)) await enter(place, member);
      }
    }
  }
  for await (const { kind, place, entity } of ownSpotsOf(tree, owners))
    if (kind === 'folder' && entity !== null) await enter(place, entity);

  for (let level = [...folders]; level.length > 0;) {
    const attachments = await attachmentsIn(tree, level);
    for (const { entity } of attachments) found.set(entity.uid, entity);
    level = attachments.filter(({ is }) => is.kind === 'folder').map(insideOf);
  }
  return [...found.values()];
}
