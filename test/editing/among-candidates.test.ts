import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { chooseAmong } from '../../src/editing/bases/among-candidates.ts';
import { runs } from '../support/runs.ts';

const file = (status: string, hours: number, body = 'Sweep first.') =>
  Buffer.from(`---\nstatus: ${status}\nhours: ${hours}\n---\n\n# Mop\n\n${body}\n`);
const version = (name: string, bytes: Buffer, way: string, second: number) => ({
  base: name,
  bytes,
  way,
  times: [second * 1000],
  stamp: { changedAt: second, isBehind: false },
});
function verdict(versions, text: Buffer, second = 100, dispute?) {
  const { version: chosen, leavesOut } = chooseAmong({ versions, text, dispute, now: second * 1000 });
  return [chosen.base, leavesOut];
}

const loaded = version('loaded', file('active', 1), 'opened', 10);

describe('the base among a writer’s candidates', () => {
  const closed = version('closed', file('complete', 2), 'opened', 20);

  it('is the last, where the text holds one of its changes and takes another back', () => {
    expect(verdict([loaded, closed], file('active', 2))).toEqual(['closed', 'no']);
  });

  it('is the earlier, and the writer is told, where the text holds none of them', () => {
    expect(verdict([loaded, closed], file('active', 1, 'Sweep twice.'))).toEqual(['loaded', 'yes']);
  });

  it('is the last, where the text has a third value for all that changed', () => {
    expect(verdict([loaded, closed], file('pending', 3))).toEqual(['closed', 'no']);
  });

  it('is never a version that was only copied to a backup', () => {
    expect(verdict([loaded, { ...closed, way: 'glanced' }], file('pending', 3))).toEqual(['loaded', 'no']);
  });

  it('is not a backup’s version for one change that the text shares with it, and the writer is told', () => {
    expect(verdict([loaded, { ...closed, way: 'glanced' }], file('active', 2))).toEqual(['loaded', 'if-merged']);
  });

  it('is the earlier where the text keeps a line that went from beside another change', () => {
    const first = version('first', file('active', 1, 'Call Ann.\nSweep first.'), 'saved', 10);
    const shorter = version('shorter', file('active', 1, 'Sweep twice.'), 'glanced', 20);
    expect(verdict([first, shorter], file('active', 1, 'Call Ann.\nSweep twice.'))).toEqual(['first', 'if-merged']);
    const emptied = version('emptied', file('active', 1, ''), 'glanced', 20);
    expect(verdict([first, emptied], file('active', 1, 'Call Ann.'))).toEqual(['first', 'if-merged']);
  });

  it('is the earlier where the text has edited a line that was replaced since', () => {
    const replaced = version('replaced', file('active', 1, 'Call Ann.'), 'opened', 20);
    expect(verdict([loaded, replaced], file('active', 1, 'Sweep last.'))).toEqual(['loaded', 'yes']);
  });

  it('is a shell’s own merged save, when it writes that again after a tool of its own has saved', () => {
    const merged = { ...version('merged', file('active', 1), 'saved', 10), stamp: { changedAt: 10, isBehind: true } };
    const opened = version('opened', file('complete', 1), 'childOpened', 10);
    const tool = version('tool', file('complete', 2), 'childSaved', 20);
    expect(verdict([merged, opened, tool], merged.bytes)[0]).toBe('merged');
  });

  it('is told by its words where a changed line was edited further', () => {
    const reworded = version('reworded', file('active', 1, 'Sweep first, with the wide broom.'), 'opened', 20);
    const text = file('active', 1, 'Sweep first, with the wide broom from the shed.');
    expect(verdict([loaded, reworded], text)).toEqual(['reworded', 'no']);
  });

  it('is the one that was loaded, whatever was opened before and after, and any later one is reported', () => {
    // Each version changes a line of its own, and the writer changes yet another.
    const text = (changes: number, own = 'old') =>
      Buffer.from([0, 1, 2, 3, 4].map((at) => `line ${at}: ${at < changes ? 'new' : 'old'}\n`).join('') + own);
    fc.assert(
      fc.property(fc.nat(5), fc.nat(5), (a, b) => {
        const [base, last] = [Math.min(a, b), Math.max(a, b)];
        const versions = Array.from({ length: last + 1 }, (_, at) => version(`v${at}`, text(at), 'opened', 10 + at));
        expect(verdict(versions, text(base, 'mine'))).toEqual([`v${base}`, base === last ? 'no' : 'yes']);
      }),
      runs(100),
    );
  });
});

describe('a save that repeats a conflict', () => {
  const mine = file('active', 5);
  const dispute = { from: loaded, bytes: mine, time: 50_000 };
  const openedAt = (second: number) => [loaded, version('theirs', file('active', 2), 'opened', second)];

  it.each([
    ['just after the refusal', 50.5],
    ['just before the retry', 99.5],
  ])('is read against the same base if the file was opened only %s', (_, second) => {
    expect(verdict(openedAt(second), mine, 100, dispute)).toEqual(['loaded', 'yes']);
  });

  it('is no decision where the opening may have been anyone’s', () => {
    const chosen = chooseAmong({ versions: openedAt(70), text: mine, dispute, now: 100_000, isAnyone: true });
    expect(chosen).toEqual({ version: loaded, leavesOut: 'yes' });
  });

  it('is a decision once the writer has reloaded', () => {
    expect(verdict(openedAt(70), mine, 100, dispute)).toEqual(['theirs', 'no']);
  });

  it('wins only its clash, and is told, where the text lacks all else that the reload brought', () => {
    const versions = [loaded, version('theirs', file('complete', 2), 'opened', 70)];
    const chosen = chooseAmong({ versions, text: mine, dispute: { ...dispute, clashes: ['hours'] }, now: 100_000 });
    expect(chosen).toEqual({ version: loaded, leavesOut: 'yes', win: new Set(['hours']) });
  });

  it.each([70, 50.5])('is read against what was loaded at second %d, not against a later look', (second) => {
    const later = version('later', file('complete', 2), 'opened', 80);
    expect(verdict([...openedAt(second), later], file('active', 2, 'Mine.'), 100, dispute)).toEqual(['theirs', 'yes']);
  });

  it('is no decision for the opening of a tool that saved the file itself', () => {
    const versions = [
      loaded,
      version('theirs', file('active', 2), 'childOpened', 70),
      version('tool', file('active', 2, 'Sweep last.'), 'childSaved', 70),
    ];
    expect(verdict(versions, mine, 100, dispute)).toEqual(['loaded', 'yes']);
  });

  it('is not made from a reload for a change that it had before', () => {
    const shown = version('shown', file('complete', 1), 'glanced', 50);
    const versions = [loaded, shown, version('later', file('active', 2), 'opened', 70)];
    const leftOut = { from: loaded, bytes: loaded.bytes, time: 50_000, shown };
    expect(verdict(versions, loaded.bytes, 100, leftOut)).toEqual(['shown', 'yes']);
  });

  it('is told again of what was left out, where the line beside it was edited meanwhile', () => {
    const saved = version('saved', file('active', 1, 'One.'), 'saved', 50);
    const shown = version('shown', file('active', 1, 'One.\nTwo.'), 'glanced', 50);
    const leftOut = { from: saved, bytes: saved.bytes, time: 50_000, shown };
    expect(verdict([saved, shown], file('active', 1, 'First.'), 100, leftOut)).toEqual(['saved', 'yes']);
  });

  it('is no repeat for a line that the refused text had left alone', () => {
    const versions = [loaded, version('theirs', file('complete', 2), 'opened', 50.5)];
    expect(verdict(versions, file('active', 2), 100, dispute)).toEqual(['theirs', 'no']);
  });
});
