import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { after, COPY_WAIT_MS, isForgotten, NO_LIFE, OLD_NAME_MS } from '../../src/editing/names/life.ts';
import { Names } from '../../src/editing/names/names.ts';
import { PendingCopies } from '../../src/editing/saves/pending-copies.ts';
import { runs } from '../support/runs.ts';
import { handClock } from './hand-clock.ts';

const [vim, sed] = [{ name: 'vim' }, { name: 'sed' }];
const old = { address: { owner: 'mop' }, fileNumber: 1, since: 5 };
const bytes = Buffer.from('text');
const EVENTS = {
  create: { kind: 'created', isExclusive: false },
  begin: { kind: 'saveBegan', old },
  fail: { kind: 'saveFailed' },
  make: { kind: 'saved', old, writer: vim, bytes, created: ['mop'] },
  save: { kind: 'saved', old, writer: vim, bytes, created: [] },
  saveByOther: { kind: 'saved', old, writer: sed, bytes, created: [] },
  findEarlier: { kind: 'found', version: 4 },
  find: { kind: 'found', version: 5 },
  remove: { kind: 'removed', removal: { file: {}, time: 0 } },
  endRemoval: { kind: 'removalEnded' },
  giveUp: { kind: 'givenUp' },
  write: { kind: 'looseWritten', writer: vim },
  hold: { kind: 'copyHeld', writer: vim },
  moveLoose: { kind: 'looseMoved' },
  paste: { kind: 'pasted', paste: { uid: 'mop' } },
  entityGone: { kind: 'entityGone' },
  folderAhead: { kind: 'folderAhead' },
};
const lifeOf = (story: string) => story.split(' ').reduce((life, name) => after(life, EVENTS[name], 0), NO_LIFE);
const anyEvents = fc.array(fc.constantFrom(...Object.values(EVENTS)), { maxLength: 12 });

describe('the life of a name', () => {
  it.each([
    ['create', 'created'],
    ['create begin', 'saving'],
    ['create begin fail', 'created'],
    ['create begin make', 'old'],
    ['save findEarlier', 'old'],
    ['save find', 'plain'],
    ['save begin fail', 'old'],
    ['save entityGone', 'plain'],
    ['save giveUp', 'plain'],
    ['remove save', 'removed'],
    ['remove giveUp', 'removed'],
    ['remove endRemoval', 'plain'],
    ['remove create endRemoval', 'created'],
    ['write hold', 'waiting'],
    ['hold write', 'waiting'],
    ['hold moveLoose', 'loose'],
  ])('after %s is %s', (story, state) => {
    expect(lifeOf(story).state.is).toBe(state);
  });

  it('knows a file that replaces a removed one from a new one', () => {
    expect(lifeOf('remove create').state.replaces).toBe(true);
    expect(lifeOf('remove endRemoval create').state.replaces).toBe(false);
  });

  it('takes a new entity for a temporary file only until another process saves it', () => {
    expect(lifeOf('make save').young.uids).toEqual(['mop']);
    expect(lifeOf('make saveByOther').young.uids).toEqual([]);
    expect(lifeOf('make saveByOther save').young.uids).toEqual([]);
  });

  it('remembers nothing of a file once its removal has ended, whatever came before', () => {
    fc.assert(
      fc.property(anyEvents, (events) => {
        const life = [...events, EVENTS.remove, EVENTS.endRemoval].reduce(
          (one, event) => after(one, event, 0),
          NO_LIFE,
        );
        expect(isForgotten(life)).toBe(true);
      }),
      runs(300),
    );
  });
});

describe('the names of a mount', () => {
  it('keep an old name until it has been unused for an hour', async () => {
    const clock = handClock();
    const names = new Names(clock);
    names.send('a/b.md', EVENTS.save);
    for (let uses = 0; uses < 2; uses++) {
      await clock.pass(OLD_NAME_MS - 1);
      expect(names.useOld('a/b.md')).toEqual(old);
    }
    expect(names.leadsToOld('a')).toBe(true);
    await clock.pass(OLD_NAME_MS);
    expect(names.useOld('a/b.md')).toBeUndefined();
    expect(names.leadsToOld('a')).toBe(false);
  });

  it('never let a removal or a waiting copy lapse', async () => {
    const clock = handClock();
    const names = new Names(clock);
    names.send('gone.md', EVENTS.remove);
    names.send('copy.md', EVENTS.hold);
    await clock.pass(100 * OLD_NAME_MS);
    expect([names.of('gone.md').state.is, names.of('copy.md').state.is]).toEqual(['removed', 'waiting']);
  });

  it('all go with their folder, and leave nothing at the old path but a removal', () => {
    const paths = ['log.md', 'deep/er/log.md', 'other.md'];
    fc.assert(
      fc.property(fc.tuple(anyEvents, anyEvents, anyEvents), (stories) => {
        const names = new Names(handClock());
        for (const folder of ['today', 'today too'])
          paths.forEach((path, at) => stories[at].forEach((event) => names.send(`${folder}/${path}`, event)));
        names.moveFolder('today', 'monday');
        for (const path of paths) {
          const life = names.of(`today too/${path}`);
          const lives = [names.of(`today/${path}`), names.of(`monday/${path}`)];
          expect(lives).toEqual(life.state.is === 'removed' ? [life, NO_LIFE] : [NO_LIFE, life]);
        }
        expect(names.leadsToOld('today')).toBe(false);
      }),
      runs(300),
    );
  });
});

describe('copies that wait', () => {
  it('are committed one after another, each two seconds after it was last written', async () => {
    const clock = handClock();
    const names = new Names(clock);
    const steps = [];
    const copies = new PendingCopies(clock, names, async (path) => {
      steps.push(`begin ${path}`);
      await Promise.resolve();
      names.send(path, EVENTS.make);
      steps.push(`end ${path}`);
    });
    for (const path of ['a', 'b', 'c']) names.send(path, EVENTS.hold);
    copies.wake();
    await clock.pass(COPY_WAIT_MS - 1);
    names.send('a', EVENTS.write);
    expect(steps).toEqual([]);
    await clock.pass(1);
    expect(steps.splice(0)).toEqual(['begin b', 'end b', 'begin c', 'end c']);
    await clock.pass(COPY_WAIT_MS);
    expect(steps).toEqual(['begin a', 'end a']);
  });
});
