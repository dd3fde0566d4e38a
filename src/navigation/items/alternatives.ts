import { fieldsRead, typesAllowed } from '../../model/filter/filter.ts';
import { groupBy } from '../../model/group-by.ts';
import type { FileItem, Item } from './item.ts';

/** Tells each item of Markdown files the other forms that its entities can have left, each by all of its items. */
export function linkAlternatives(items: readonly Item[]): void {
  const files = items.filter(
    (item): item is FileItem => item.space === 'record' && item.form?.spec.kind === 'markdown' && item.scope !== null,
  );
  const byForm = groupBy(files, ({ form }) => form.fingerprint);
  for (const item of files) {
    for (const [form, all] of byForm) {
      const others = all.filter((other) => sharesType(item, other));
      if (form !== item.form.fingerprint && others.length > 0 && others.every(canBeLeft))
        item.alternatives.push(others);
    }
    if (item.alternatives.length > 0)
      item.stamp += JSON.stringify(item.alternatives.flat().map(({ id, form, time }) => [id, form.fingerprint, time]));
  }
}

function sharesType(a: FileItem, b: FileItem): boolean {
  const [ofA, ofB] = [typesAllowed(a.scope!), typesAllowed(b.scope!)];
  return ofA === null || ofB === null || ofA.some((type) => ofB.includes(type));
}

/** An entity keeps its type for good. */
function canBeLeft({ scope }: FileItem): boolean {
  return [...fieldsRead(scope!)].some((field) => field !== 'type');
}
