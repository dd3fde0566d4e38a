import { testsIn } from '../../model/filter/filter.ts';
import type { LinkNeed, Needs, TotalNeed } from '../form.ts';
import type { Shape } from './shape.ts';
import type { View } from './view.ts';

/** Views may embed one view in many places, so each is worked out once and kept in `known`. */
export function needsOfView(view: View, known = new Map<View, Needs>()): Needs {
  if (known.has(view)) return known.get(view)!;
  const links = view.slots.map(({ field, filter, view: sub, choice }): LinkNeed => {
    const shown = sub && needsOfView(sub, known);
    const tested = needing(
      (choice ? testsIn(choice.filter) : []).flatMap((test) => ('field' in test ? { field: test.field } : [])),
    );
    return { field, filter, nested: shown && (tested.links.size === 0 ? shown : both(shown, tested)) };
  });
  const needs = needing(
    links,
    view.slots.flatMap(({ total }) => total ?? []),
  );
  known.set(view, needs);
  return needs;
}

export function needsOfShape({ columns, open }: Shape): Needs {
  const links = columns.map(({ field, filter, nested }) => ({ field, filter, nested: nested && needsOfShape(nested) }));
  return { ...needing(links), storedLinks: open };
}

/** Without it, views that each embed two others would double the work at each level. */
const joined = new WeakMap<Needs, WeakMap<Needs, Needs>>();

export function both(a: Needs, b: Needs): Needs {
  if (a === b) return a;
  const withA = joined.get(a) ?? joined.set(a, new WeakMap()).get(a)!;
  const needs = withA.get(b) ?? {
    ...needing([...a.links.values(), ...b.links.values()], [...(a.totals ?? []), ...(b.totals ?? [])]),
    storedLinks: a.storedLinks || b.storedLinks,
  };
  withA.set(b, needs);
  return needs;
}

/** Keeps the relations among these, and joins those that are named twice. */
function needing(wanted: readonly LinkNeed[], totals: readonly TotalNeed[] = []): Needs {
  const links = new Map<string, LinkNeed>();
  for (const { field, ...need } of wanted) {
    if (field.dataType !== 'relation') continue;
    const other = links.get(field.key);
    const nested = need.nested && other?.nested ? both(other.nested, need.nested) : (need.nested ?? other?.nested);
    const filter = need.filter ?? other?.filter;
    links.set(field.key, { field, ...(nested && { nested }), ...(filter && { filter }) });
  }
  const distinct = [...new Map(totals.map((total) => [total.name, total])).values()];
  return { links, storedLinks: false, ...(distinct.length > 0 && { totals: distinct }) };
}
