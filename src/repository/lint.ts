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

const MOST_FAULTS = 20;

/**
 * The refusal that a save of the text would meet, and those that lie behind it; or else the save's warnings. With a
 * base, a conflict with what was committed since is found too.
 */
export async function lint(repository: Repository, tree: Tree, put: Put): Promise<Finding[]> {
  const findingsIn = (bytes: Put['bytes']): Promise<Finding[]> =>
    findingsOf(async () => repository.plan(tree, [await intentToPut(repository, tree, { ...put, bytes }, true)]));
  const found = await findingsIn(put.bytes);
  // A save stops at its first fault, so the next is found by leaving that line out.
  for (let { bytes } = put; found.length < MOST_FAULTS;) {
    const { kind, line } = found.at(-1) ?? {};
    const rest = kind === 'invalid' && line ? withoutEntry(bytes, line, put.path) : undefined;
    if (rest === undefined) break;
    const [next] = await findingsIn((bytes = rest));
    // One that is on no line of its own may only follow from what was left out.
    if (next?.kind !== 'invalid' || next.line === null || withoutEntry(bytes, next.line, put.path) === undefined) break;
    if (found.some(({ entity, field }) => field !== null && field === next.field && entity === next.entity)) break;
    found.push(next);
  }
  return found.toSorted((one, other) => (one.line ?? 0) - (other.line ?? 0));
}

/** The text with this line blank, if it is a whole `key: value` of the frontmatter or of a YAML file. */
function withoutEntry(bytes: Put['bytes'], line: number, path: string): Buffer | undefined {
  const lines = Buffer.from(bytes).toString('latin1').split('\n');
  const fences = lines.slice(0, line).filter((one) => /^(?:\xef\xbb\xbf)?---\s*$/.test(one));
  if (!/\.ya?ml$/i.test(path) && (fences.length !== 1 || fences[0] !== lines[0])) return undefined;
  const indent = /^( *)[^ \t#-][^:]*:[ \t]+[^ \t\r]/.exec(lines[line - 1] ?? '')?.[1];
  if (indent === undefined || lines[line]?.startsWith(`${indent} `)) return undefined;
  return Buffer.from(lines.with(line - 1, '').join('\n'), 'latin1');
}

/** The first fault alone, for a caller that plans the save itself. */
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
