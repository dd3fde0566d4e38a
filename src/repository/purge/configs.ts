/** A saved text is kept under the fingerprint of its form, so it must follow where a purge changes a view. */
import type { Entity, EntityState } from '../../model/entity.ts';
import { attempt, Failure, invalid } from '../../model/failure.ts';
import { buildConfig } from '../../model/schema/config.ts';
import { type Catalog, catalogOf } from '../../navigation/items/catalog.ts';
import type { ReadableState, Rewriting } from '../../store/upkeep/rewriting.ts';

/** Gives the uid of each state that has changed. */
export async function maskConfigs(
  past: Rewriting,
  change: (stored: ReadableState) => EntityState | null,
): Promise<string[]> {
  const [uids, forms] = [[] as string[], new Map<string, string>()];
  for (const line of past.lines) {
    const [before, after]: [ReadableState[], ReadableState[]] = [[], []];
    const changed = await past.states(line, 'config', (stored) => {
      const state = change(stored);
      before.push(stored);
      after.push({ ...stored, state: state ?? stored.state });
      return state;
    });
    uids.push(...changed);
    for (const version of new Set(changed.length === 0 ? [] : before.flatMap(({ since, until }) => [since, until])))
      pairForms(catalogAt(before, version), catalogAt(after, version), forms);
  }
  for (const [from, to] of forms) if (from !== to) await past.renameForm(from, to);
  return uids;
}

function catalogAt(states: readonly ReadableState[], version: number): Catalog | Failure {
  const configs = states
    .filter(({ since, until }) => since <= version && version < until)
    .map(({ state, id, since }): Entity => ({ ...state, id, version: since, time: 0, keyTime: 0 }));
  return attempt(() => catalogOf(buildConfig(configs)));
}

function pairForms(before: Catalog | Failure, after: Catalog | Failure, forms: Map<string, string>): void {
  if (before instanceof Failure) return;
  if (after instanceof Failure || after.items.size !== before.items.size)
    throw invalid('the text is part of what makes a view or a folder work', 'Give the secret alone.');
  const successors = [...after.items.values()];
  for (const [at, { form }] of [...before.items.values()].entries()) {
    const next = successors[at]!.form;
    if (form && next) forms.set(form.fingerprint, next.fingerprint);
  }
}
