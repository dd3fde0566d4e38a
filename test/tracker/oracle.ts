/** Judges what was observed. It knows what each writer really loaded, which the drive has to work out. Pure. */
import { differing, type Facts, FIELDS } from './facts.ts';

export interface Save {
  /** What the writer last loaded, or has saved since. */
  readonly loaded: Facts;
  /** The versions that it has opened since then without loading them. */
  readonly peeked: readonly Facts[];
  /** The entity when the writer was told of a conflict or of something left out, if it has opened the file since. */
  readonly decided?: Facts;
  readonly written: Facts;
  /** The entity, just before and just after. */
  readonly before: Facts;
  readonly after: Facts;
  /** The facts whose last change was this writer's. */
  readonly own: readonly string[];
  readonly isRefused: boolean;
  /** The very text and a reason lie beside the file. The library gives its reason to the caller. */
  readonly isTold: boolean;
  /** False where the drive cannot tell writers apart, which is the second law's exception. */
  readonly isWriterKnown: boolean;
}

export interface Fault {
  readonly rule: 'first law' | 'second law' | 'refusal' | 'no invention' | 'no twins' | 'typed text';
  readonly what: string;
  readonly fact?: string;
}

export type Outcome = 'saved' | 'merged' | 'left out' | 'refused';

export function outcomeOf({ isRefused, isTold, written, after, loaded, before }: Save): Outcome {
  if (isRefused) return 'refused';
  if (isTold && differing(written, after).length > 0) return 'left out';
  return Object.keys(loaded).some((name) => loaded[name] !== before[name]) ? 'merged' : 'saved';
}

export function faultsOfSave(save: Save): Fault[] {
  if (save.isRefused) return faultsOfRefusal(save);
  return [...lostChanges(save), ...undoneChanges(save), ...inventions(save)];
}

function faultsOfRefusal({ before, after, isTold }: Save): Fault[] {
  const changed = differing(before, after).map((name) => `a refused save changed ${name}`);
  const untold = isTold ? [] : ['a refused save left no text and reason'];
  return [...changed, ...untold].map((what) => ({ rule: 'refusal', what }));
}

function lostChanges(save: Save): Fault[] {
  const { loaded, peeked, written, after, isTold } = save;
  // A change that a peeked version has too cannot be told from having loaded that one.
  return differing(loaded, written)
    .filter((name) => !peeked.some((version) => version[name] === written[name]))
    .filter((name) => after[name] !== written[name] && !isTold && !keepsBoth(save, name))
    .map((name) => ({ rule: 'first law', fact: name, what: `the change of ${name} is lost, and nothing says so` }));
}

function undoneChanges(save: Save): Fault[] {
  const { before, after, own, isWriterKnown } = save;
  return differing(before, after)
    .filter((name) => isWriterKnown && !own.includes(name) && !isMeant(save, name) && !keepsBoth(save, name))
    .map((name) => ({ rule: 'second law', fact: name, what: `someone else's ${name} is undone` }));
}

/**
 * Whether the writer changed a fact whose present state it has seen. A peek cannot be told from a load where the text
 * has a third word for the fact, or where it shares a change with the peeked version.
 */
function isMeant({ loaded, peeked, written, before }: Save, name: string): boolean {
  const changed = differing(loaded, written);
  const showing = peeked.filter((version) => version[name] === before[name]);
  if (changed.includes(name)) return loaded[name] === before[name] || showing.length > 0;
  return showing.some((version) => changed.some((other) => version[other] === written[other]));
}

/** Against an older base, a reworded line is a new one. Where that base is allowed, so is the old line beside it. */
function keepsBoth({ written, before, after, isTold, isWriterKnown }: Save, name: string): boolean {
  const both = [`${before[name]} and ${written[name]}`, `${written[name]} and ${before[name]}`];
  return (isTold || !isWriterKnown) && !FIELDS.includes(name) && both.includes(after[name] ?? '');
}

function inventions(save: Save): Fault[] {
  const { written, before, after } = save;
  return differing(before, after)
    .filter((name) => after[name] !== written[name] && !keepsBoth(save, name))
    .map((name) => ({
      rule: 'no invention',
      fact: name,
      what: `${name} became ${after[name]}, which the text does not say`,
    }));
}

/** For an entity that a step was not to change: one that it did not save, or any in a change of views. */
export function faultsOfBystander(key: string, before: Facts, after: Facts): Fault[] {
  return differing(before, after).map((name) => ({
    rule: 'typed text',
    what: `${name} of ${key} went from ${before[name]} to ${after[name]} without a save`,
  }));
}

/** Both are lists of uids. */
export function faultsOfCensus(made: readonly string[], found: readonly string[]): Fault[] {
  const twins = found.filter((uid) => !made.includes(uid)).map((uid) => `nobody made ${uid}`);
  const gone = made.filter((uid) => !found.includes(uid)).map((uid) => `nobody removed ${uid}`);
  return [...twins, ...gone].map((what) => ({ rule: 'no twins', what }));
}
