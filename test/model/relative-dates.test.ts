import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { matches } from '../../src/model/filter/filter.ts';
import { parseFilter } from '../../src/model/filter/parse.ts';
import { buildConfig } from '../../src/model/schema/config.ts';
import { runs } from '../support/runs.ts';

const schema = buildConfig([]).schemas.record;
const DAY = 24 * 60 * 60 * 1000;
const holds = (written, fields, now: number) =>
  matches(parseFilter(written, schema, { now: () => now }), { space: 'record', uid: '', key: null, type: 'T', fields });

describe('today in a filter', () => {
  it('compares dates and times by the day on which they fall', () => {
    const law = (now: number, offset: number, days: number, op: string) => {
      const dayOf = (time: number) => new Date(time).toLocaleDateString('sv');
      const apart = (Date.parse(dayOf(now + offset)) - Date.parse(dayOf(now))) / DAY - days;
      const wanted = {
        eq: apart === 0,
        not: apart !== 0,
        lt: apart < 0,
        lte: apart <= 0,
        gt: apart > 0,
        gte: apart >= 0,
      };
      const test = { op, value: days === 0 ? 'today' : `today${days > 0 ? '+' : ''}${days}d` };
      const fields = { dueDate: dayOf(now + offset), completedAt: new Date(now + offset).toISOString() };
      expect([holds({ dueDate: test }, fields, now), holds({ completedAt: test }, fields, now)]).toEqual([
        wanted[op],
        wanted[op],
      ]);
      expect(holds({ dueDate: test }, {}, now)).toBe(false);
    };
    const between = (min: number, max: number) => fc.integer({ min, max });
    const op = fc.constantFrom('eq', 'not', 'lt', 'lte', 'gt', 'gte');
    fc.assert(fc.property(between(1e12, 3e12), between(-4 * DAY, 4 * DAY), between(-3, 3), op, law), runs(500));
  });

  it('is plain text for any other field, while now is a time', () => {
    const [now, before] = [Date.parse('2031-04-09T12:00Z'), { op: 'lt', value: 'now' }];
    expect(holds({ title: 'today' }, { title: 'today' }, now)).toBe(true);
    expect(holds({ completedAt: before }, { completedAt: '2031-04-09T11:59:00.000Z' }, now)).toBe(true);
    expect(holds({ completedAt: before }, { completedAt: '2031-04-09T12:01:00.000Z' }, now)).toBe(false);
  });

  it('is refused where nothing follows the clock', () => {
    expect(() => parseFilter({ dueDate: 'today' }, schema)).toThrow('today has no meaning here');
  });
});
