/** The members of a relation that a slot shows, in its order. */
import { type Entity, valueOf } from '../../model/entity.ts';
import { compareBy, matches, testsIn } from '../../model/filter/filter.ts';
import type { Filter, Order } from '../../model/filter/query.ts';
import { rankOf } from '../../model/filter/related.ts';
import type { Subject } from '../form.ts';
import { type Entry, linksOf, NOTHING_HELD } from '../sheet.ts';
import type { Slot } from '../view/view.ts';

/** An entity that is shown as an entry. */
export interface Member extends Pick<Entry, 'attributes' | 'held'> {
  readonly subject: Subject;
}

export function membersShown({ field, choice }: Slot, parent: Subject): Member[] {
  const members = linksOf(parent, field.key).flatMap(({ subject, attributes }) => {
    if (subject === undefined || (choice && !passes(choice.filter, subject))) return [];
    // Moving an entry to another section changes fields that its text need not show.
    return { subject, attributes, held: choice ? subject.entity.fields : NOTHING_HELD };
  });
  return choice === undefined ? members : sorted(members, choice.orderBy).slice(0, choice.limit);
}

/** A view names a target by key or by uid. */
function passes(filter: Filter, subject: Subject): boolean {
  const relations = testsIn(filter).flatMap((test) =>
    'field' in test && test.field.dataType === 'relation' ? test.field.key : [],
  );
  if (relations.length === 0) return matches(filter, subject.entity);
  const refs = relations.map((field) => [field, linksOf(subject, field).flatMap(({ uid, key }) => [uid, key ?? uid])]);
  return matches(filter, { ...subject.entity, fields: { ...subject.entity.fields, ...Object.fromEntries(refs) } });
}

function sorted(members: Member[], orderBy: readonly Order[]): Member[] {
  if (orderBy.length === 0) return members;
  const ranked = (entity: Entity): Entity => {
    const ranks = orderBy.flatMap(({ field: { key, distant } }) =>
      distant ? [[key, rankOf(distant.field, valueOf(entity, distant.field.key))] as const] : [],
    );
    return { ...entity, derived: Object.fromEntries(ranks) };
  };
  const compare = compareBy(orderBy);
  return members
    .map((member) => ({ member, entity: ranked(member.subject.entity) }))
    .sort((a, b) => compare(a.entity, b.entity))
    .map(({ member }) => member);
}
