import { describe, expect, it } from 'vitest';
import { factsOf, withFact } from './facts.ts';
import { faultsOfBystander, faultsOfCensus, faultsOfSave, outcomeOf, type Save } from './oracle.ts';

/** The writer changed the owner, while someone else changed the room. */
const MERGED: Save = {
  loaded: { owner: 'w1', room: 'w2' },
  peeked: [],
  written: { owner: 'w3', room: 'w2' },
  before: { owner: 'w1', room: 'w4' },
  after: { owner: 'w3', room: 'w4' },
  own: [],
  isRefused: false,
  isTold: false,
  isWriterKnown: true,
};
const { loaded, written, before } = MERGED;
const CLASH = { before: { owner: 'w5', room: 'w2' }, after: written };
const BOTH_LINES = {
  loaded: { line1: 'w1' },
  before: { line1: 'w1' },
  written: { line1: 'w2' },
  after: { line1: 'w1 and w2' },
  isTold: true,
};

describe('a save', () => {
  it.each<[string, Partial<Save>, string]>([
    ['loses a change in silence', { after: before }, 'first law'],
    ['loses a change of an unknown writer', { after: before, isWriterKnown: false }, 'first law'],
    ['loses a removal', { written: { owner: 'w3' }, before: loaded, after: written }, 'first law'],
    ['undoes a change', { after: written }, 'second law'],
    ['undoes a change and says so', { after: written, isTold: true }, 'second law'],
    ['undoes a change that was only peeked at', { after: written, peeked: [before] }, 'second law'],
    ['drops a line that someone added', { before: { ...before, line1: 'w6' } }, 'second law'],
    ['wins a clash unseen', CLASH, 'second law'],
    ['is refused in silence', { isRefused: true, after: before }, 'refusal'],
    ['is refused but changes something', { isRefused: true, isTold: true }, 'refusal'],
    ['doubles a line', { after: { owner: 'w3 and w3', room: 'w4' }, isTold: true }, 'no invention'],
  ])('is at fault where it %s', (_, wrong, rule) => {
    expect(faultsOfSave({ ...MERGED, ...wrong }).map((fault) => fault.rule)).toEqual([rule]);
  });

  it.each<[string, Partial<Save>, string]>([
    ['meets no other change', { before: loaded, after: written }, 'saved'],
    ['keeps both changes', {}, 'merged'],
    ['says what it left out', { after: before, isTold: true }, 'left out'],
    ['is refused with its text kept', { after: before, isRefused: true, isTold: true }, 'refused'],
    ["takes back its writer's own change", { after: written, own: ['room'] }, 'merged'],
    ['undoes a change where writers cannot be told apart', { after: written, isWriterKnown: false }, 'merged'],
    ['keeps the old line too, and says so', BOTH_LINES, 'left out'],
    ['rewords what its writer has opened', { ...CLASH, peeked: [CLASH.before] }, 'merged'],
  ])('is right where it %s', (_, other, outcome) => {
    expect(faultsOfSave({ ...MERGED, ...other })).toEqual([]);
    expect(outcomeOf({ ...MERGED, ...other })).toBe(outcome);
  });
});

it('finds a twin, and an entity that is gone', () => {
  expect(faultsOfCensus(['a', 'b'], ['b', 'a'])).toEqual([]);
  expect(faultsOfCensus(['a'], ['a', 'b'])).toMatchObject([{ what: 'nobody made b' }]);
  expect(faultsOfCensus(['a', 'b'], ['a'])).toMatchObject([{ what: 'nobody removed b' }]);
});

it.each(['title', 'owner', 'note1', 'line1'])('finds that %s has vanished from a text', (name) => {
  const text = '---\nkey: a\nowner: w1\n# note1 w2\n---\n\n# w3\n\nline1 w4\n';
  expect(faultsOfBystander('a', factsOf(text), factsOf(text))).toEqual([]);
  expect(faultsOfBystander('a', factsOf(text), factsOf(withFact(text, name, undefined)))).toHaveLength(1);
});
