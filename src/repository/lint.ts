/** The check behind `lint`: a save that is planned and never committed, so the two cannot disagree. */
import { Failure, type FailureKind } from '../model/failure.ts';
import type { Tree } from '../navigation/tree.ts';
import { intentToPut, type Put } from './attachments/put.ts';
import type { Preview } from './change/planner.ts';
import type { Repository } from './repository.ts';

export interface Finding {
  /** An error refuses the save. */
  readonly severity: 'error' | 'warning';
  /** Null for a warning. */
  readonly kind: FailureKind | null;
  readonly message: string;
  readonly remedy: string | null;
  /** In the text that was checked, from 1. Null, like the next two, where it is not known. */
  readonly line: number | null;
  readonly entity: string | null;
  readonly field: string | null;
}

/**
 * The refusal that a save of the text would meet, which is the first fault in it; or else the save's warnings. With a
 * base, a conflict with what was committed since is found too.
 */
export function lint(repository: Repository, tree: Tree, put: Put): Promise<Finding[]> {
  return findingsOf(async () => repository.plan(tree, [await intentToPut(repository, tree, put, true)]));
}

/** The same, for a caller that plans the save itself. */
export async function findingsOf(plan: () => Promise<Preview>): Promise<Finding[]> {
  try {
    const { results } = await plan();
    return results.flatMap(({ warnings = [] }) => warnings.map(warningOf));
  } catch (error) {
    // These say nothing about the text.
    if (!(error instanceof Failure) || ['outage', 'setup', 'usage'].includes(error.kind)) throw error;
    const { kind, message, remedy, spot } = error;
    const { line = null, entity = null, field = null } = spot;
    return [{ severity: 'error', kind, message, remedy: remedy || null, line, entity, field }];
  }
}

/** A warning that has a line starts with it, as `Failure.describe` writes it. */
function warningOf(text: string): Finding {
  const [, line, message = text] = /^line (\d+): (.*)$/s.exec(text) ?? [];
  const at = line === undefined ? null : Number(line);
  return { severity: 'warning', kind: null, message, remedy: null, line: at, entity: null, field: null };
}
