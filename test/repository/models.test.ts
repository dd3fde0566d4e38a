import fc from 'fast-check';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Refusal } from '../../src/index.ts';
import { calendarField, daysOf, spanOf } from '../../src/navigation/items/calendar.ts';
import { standingWarnings } from '../../src/repository/read/standing-warnings.ts';
import { Repository } from '../../src/repository/repository.ts';
import { Failure } from '../../src/model/failure.ts';
import { Exchange } from '../../src/store/connection/exchange.ts';
import { openStore } from '../../src/store/open.ts';
import { all, opened, refused } from '../library/support.ts';
import { create, save } from '../store/records.ts';
import { sandbox } from '../support/mount.ts';

const PAGE = 'clients/Harbour Line.md';

async function crm(more?: string) {
  const box = sandbox();
  await box.init('crm');
  if (more !== undefined) await box.importYaml(more);
  const repo = await opened(box);
  const textOf = async (path: string) => (await repo.read(path)).text;
  const edit = async (path: string, change: (text: string) => string) => repo.save(path, change(await textOf(path)));
  const titles = async (where, orderBy?) =>
    (await all(repo.query({ where, orderBy }))).map((one) => one.title ?? one.name);
  return { box, repo, textOf, edit, titles };
}

describe('filters and totals', () => {
  it('go through relations, and name what is wrong with one', async () => {
    const { repo, titles } = await crm();
    expect(await titles({ 'attendees.client.industry': 'food' })).toEqual(['First visit']);
    expect(
      await titles({ type: 'Client', deals: { $any: { stage: 'lead', amount: { gte: 100, lte: 2000 } } } }),
    ).toEqual([]);
    expect(await titles({ type: 'Client', deals: { $none: { stage: 'won' } } })).toEqual(['Harbour Line']);
    expect(await titles({ type: 'Deal' }, '!stage.$rank')).toEqual(['Training', 'Audit', 'Rollout']);
    expect(await repo.totals({ where: { type: 'Deal' }, groupBy: 'client', sum: 'amount' })).toEqual([
      { client: 'harbour', count: 2, sum: 9200.3 },
      { client: 'mill', count: 1, sum: 950 },
    ]);
    expect(await repo.totals({ where: { type: 'Deal', stage: 'lost' }, sum: 'amount' })).toEqual([
      { count: 0, sum: 0 },
    ]);
    for (const [where, orderBy, cause] of [
      [{ 'client.industri': 'x' }, [], /unknown field "industri"/],
      [{ 'client.deals.client.deals.title': 'x' }, [], /more than 3 relations/],
      [{ amount: { $any: {} } }, [], /amount is no relation/],
      [{ amount: { gte: 1, op: 'lt' } }, [], /no part of a short test/],
      [{ 'client.$changed': { gt: '2020' } }, [], /cannot use \$changed/],
      [{}, 'deals.amount', /through the list deals/],
      [{}, 'amount.$rank', /amount has no rank/],
    ])
      await expect(titles(where, orderBy)).rejects.toMatchObject(
        refused('invalid', { message: expect.stringMatching(cause) }),
      );
  });

  it('keep every digit of a sum, and six decimals of a mean', async () => {
    const { repo, textOf } = await crm(`configs:
  - {type: Navigation, key: mean, path: mean, query: {filters: {type: Deal}, totals: ["avg:amount"]}}`);
    expect(await textOf('mean.yaml')).toBe('items:\n  - avg: 3383.433333\n');
    await repo.set('D-1', { amount: 1e15 });
    await repo.set('D-2', { amount: 0.001 });
    expect(await repo.totals({ where: { type: 'Deal' }, sum: 'amount' })).toEqual([
      { count: 3, sum: '1000000000000950.001' },
    ]);
  });

  it('see a draft, and follow a renamed field and option', async () => {
    const { box, textOf } = await crm();
    const inDraft = (...args: string[]) => box.ok([...args, '--draft', 'd']);
    await inDraft('set', 'mill', 'industry=shipping');
    await inDraft('set', 'D-1', 'amount=1', 'client=mill');
    const question = [
      'query',
      '--where',
      '{client.industry: shipping, type: Deal}',
      '--group-by',
      'client.name',
      '--sum',
      'amount',
      '--format',
      'csv',
    ];
    expect(await inDraft(...question)).toBe('client.name,count,sum\nHarbour Line,1,8000.2\nOld Mill,2,951\n');
    expect(await inDraft('cat', PAGE)).toContain('Worth 8,000.20');

    const files = () => Promise.all([PAGE, 'open-deals.yaml', 'not-met-for-30-days/Mill owner.md'].map(textOf));
    const before = await files();
    await box.ok(['migrate', 'rename-field', 'amount', 'worth']);
    await box.ok(['migrate', 'rename-field', 'date', 'heldOn']);
    await box.ok(['migrate', 'rename-option', 'stage', 'lead', 'fresh']);
    expect(await files()).toEqual(before.map((text) => text.replace('(lead)', '(fresh)')));
    expect(await textOf('meetings/2025-03/First visit.md')).toContain('heldOn');
  });
});

describe('a page with sections', () => {
  const WON = Array.from(
    { length: 7 },
    (_, n) => `  - {type: Deal, title: W${n}, client: harbour, stage: won, closeDate: 2025-01-0${n + 1}}`,
  );

  it('keeps what a limit hides, and takes a total that is out of date', async () => {
    const { repo, textOf, titles } = await crm(`records:\n${WON.join('\n')}`);
    const { text, base } = await repo.read(PAGE);
    expect(text.match(/W\d/g)).toEqual(['W6', 'W5', 'W4', 'W3', 'W2']);
    await repo.set('D-2', { amount: 1 });
    await expect(repo.save(PAGE, text)).rejects.toThrow('is a total');
    await repo.save(PAGE, text.replace('W4', 'W4 again').replace('- Audit', '- Pilot (lead): 7000\n- Audit'), { base });
    expect(await titles({ client: 'harbour', stage: 'won' })).toHaveLength(7);
    expect(await textOf(PAGE)).toContain(
      'Worth 8,201.10 in all.\n- Pilot (lead): 7000\n- Audit (proposal): 1200.1\n- Rollout (lead): 1\n',
    );
    expect((await repo.get('buyer')).client).toBe('harbour');
  });

  it('refuses an entry that would not show where it is typed', async () => {
    const { edit } = await crm();
    await expect(edit(PAGE, (text) => text.replace('- Audit', '- Pilot (lost): 1\n- Audit'))).rejects.toThrow(
      /does not fit its section/,
    );
  });

  it('shows titles where a slot chooses targets and names no view', async () => {
    const { textOf, edit, titles } = await crm(`configs:
  - {type: View, key: brief, viewContent: "# {name}\\n\\n{deals|where:stage=lead OR stage=proposal|orderBy:title}"}
  - {type: Navigation, key: briefs, path: "briefs/{key}", where: {type: Client}, view: brief}`);
    expect(await textOf('briefs/harbour.md')).toContain('\nAudit\n\nRollout\n');
    await edit('briefs/harbour.md', (text) => text.replace('Rollout', 'Rollout two'));
    expect(await titles({ type: 'Deal' }, 'title')).toEqual(['Audit', 'Rollout two', 'Training']);
  });

  it('refuses a bad slot', async () => {
    const { box, repo } = await crm();
    for (const [slot, cause] of [
      ['deals|where:stage=wn', /"wn" is not an option/],
      ['deals|where:stage=lead OR proposal', /is not an option/],
      ['deals|where:stage>lead', /cannot be compared/],
      ['deals|where:amount', /is not a test/],
      ['deals|sum:title', /title has no sum/],
      ['deals|sum:amount|format:$', /is not a format/],
      ['deals|count|limit:3', /neither a list nor a total/],
      ['client|count', /no list to add up/],
      ['client|limit:1', /does not say what to show, and a Client has no title/],
      ['deals|limit:all', /not a limit/],
    ])
      await expect(repo.save('.binder/views/bad.md', `# A\n\n{${slot}}\n`), slot).rejects.toThrow(cause);
    expect(await box.query('{key: bad}')).toEqual([]);
  });

  it('only warns of a stored view that would be refused today', async () => {
    const { box, repo, textOf } = await crm();
    const store = await openStore({ url: box.db, repository: box.repo });
    onTestFinished(() => store.close());
    const viewContent = '# {name}\n\n{deals|where:stage=wn|view:deal-line}';
    await save(store, create('old', { viewContent }, { space: 'config', type: 'View' }));
    await repo.save('.binder/navigation/olds.yaml', 'path: old/{key}\nwhere: {type: Client}\nview: old\n');
    expect(await textOf('old/mill.md')).toBe('# Old Mill\n');
    const repository = new Repository(store, 'ann');
    const warnings = async () => standingWarnings(repository, (await store.head()).version);
    expect(await warnings()).toEqual([expect.stringMatching(/^view old.*"wn" is not an option/)]);
    await expect(repo.set('old', { viewContent: viewContent.replace('wn', 'wo') })).rejects.toThrow('"wo" is not');
    await repo.set('old', { viewContent: viewContent.replace('wn', 'won') });
    expect(await warnings()).toEqual([]);
  });

  it('is sent as many rows for a total of 300 entities as for one of 1', async () => {
    const meetings = Array.from({ length: 300 }, (_, n) => ({
      type: 'Meeting',
      title: `M${n}`,
      date: '2025-05-05',
      attendees: ['buyer'],
    }));
    const { box } = await crm(JSON.stringify({ records: meetings }));
    const rows = vi.spyOn(Exchange.prototype, 'handleDataRow');
    onTestFinished(() => rows.mockRestore());
    async function rowsFor(name: string, total: string): Promise<number> {
      const repo = await opened(box);
      rows.mockClear();
      expect((await repo.read(`contacts/${name}.md`)).text).toContain(total);
      return rows.mock.calls.length;
    }
    const few = await rowsFor('Mill owner', '1 so far. The last: 2025-03-03');
    expect(few).toBeGreaterThan(0);
    expect(await rowsFor('Harbour buyer', '300 so far. The last: 2025-05-05')).toBe(few);
  });
});

describe('an inverse field with a range', () => {
  it('leaves the other types alone when it is written', async () => {
    const { repo } = await crm(
      'configs:\n  - {type: Type, key: Gift, fields: [client]}\nrecords:\n  - {type: Gift, key: pen, client: mill}',
    );
    await repo.set('mill', { contacts: ['buyer'] });
    expect(await repo.get('mill')).toMatchObject({ contacts: ['buyer'], deals: ['D-3'] });
    expect((await repo.get('pen')).client).toBe('mill');
  });
});

describe('merge', () => {
  it('moves relations, links, lists and text in one transaction, and stops at a clash', async () => {
    const { box, repo } = await crm(`records:
  - {type: Client, key: twin, name: Harbour Ltd, description: "See [[Harbour Ltd]].", tags: [a, b], url: "https://example.com/"}
  - {key: harbour, description: Old., tags: [b, c]}
  - {type: Deal, key: extra, title: Extra, client: twin, description: "For [[twin]] and [them](<../../clients/Harbour Ltd.md>).", relatesTo: [twin], requires: [twin, harbour]}`);
    const before = await box.query();
    expect(await box.cli(['merge', 'twin', 'harbour'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('name is "Harbour Ltd" and "Harbour Line"'),
    });
    expect((await box.cli(['merge', 'twin', 'extra'])).stderr).toContain('two records of one type');
    expect(await box.ok(['merge', 'twin', 'harbour', '--prefer', 'into'])).toBe(`${PAGE}\n`);
    expect(await repo.get('twin')).toBeNull();
    expect(await repo.get('harbour')).toMatchObject({
      name: 'Harbour Line',
      description: 'Old.\n\nSee [[Harbour Line]].',
      tags: ['b', 'c', 'a'],
      url: 'https://example.com/',
      deals: ['D-1', 'D-2', 'extra'],
    });
    expect(await repo.get('extra')).toMatchObject({
      description: 'For [[harbour]] and [them](<../../clients/Harbour Line.md>).',
      relatesTo: ['harbour'],
      requires: ['harbour'],
    });
    await box.ok(['undo']);
    expect(await box.query()).toEqual(before);
  });
});

it('no way in commits a deal that breaks the schema', async () => {
  const { box, repo, textOf } = await crm();
  const values = {
    stage: ['lead', 'won', 'lost', 'none'],
    closeDate: ['2025-01-01', ''],
    client: ['mill', 'buyer', ''],
    amount: ['5', 'x'],
  };
  const anyValue = fc.oneof(
    ...Object.entries(values).map(([field, some]) => fc.tuple(fc.constant(field), fc.constantFrom(...some))),
  );
  const withPair = (text: string, { field, value }) =>
    text.replace(new RegExp(`^${field}:.*\n`, 'm'), '').replace('\n---', `\n${field}: ${value}\n---`);
  const ways = {
    save: async (step) => repo.save(step.path, withPair(await textOf(step.path), step)),
    'new file': (step) => repo.save(`deals/${step.stage}/New ${step.n}.md`, withPair('---\nclient: mill\n---\n', step)),
    entry: async ({ n, stage }) => {
      const heading = stage === 'won' ? '## Last won\n' : ' in all.';
      return repo.save(PAGE, (await textOf(PAGE)).replace(heading, `${heading}\n- Entry ${n} (${stage}): 1`));
    },
    move: ({ path, stage }) => repo.move(path, path.replace(/\/\w+\//, `/${stage}/`)),
    import: ({ key, field, value }) => box.importYaml(`records:\n  - {key: ${key}, ${field}: ${value || null}}`),
    library: ({ key, field, value }) => repo.set(key, { [field]: value || null }),
    undo: async ({ n }) => repo.undo(Math.max(2, (await all(repo.log({ limit: 1 })))[0].version - (n % 4))),
  };
  const steps = fc.sample(
    fc.tuple(
      fc.constantFrom(...Object.keys(ways)),
      fc.constantFrom('D-1', 'D-2', 'D-3'),
      fc.constantFrom('lead', 'won', 'lost'),
      anyValue,
    ),
    { numRuns: 200, seed: 5 },
  );
  const breaksSchema = ({ client, stage = 'lead', closeDate, amount = 0 }) =>
    !['mill', 'harbour'].includes(client) ||
    !['lead', 'proposal', 'won', 'lost'].includes(stage) ||
    (stage === 'won' && closeDate === undefined) ||
    typeof amount !== 'number';
  const outcomes = new Set<string>();
  for (const [n, [way, key, stage, [field, value]]] of steps.entries()) {
    const { path } = await repo.locate(key);
    const outcome = await ways[way]({ n, key, path, stage, field, value }).then(
      () => 'taken',
      (error) => (error instanceof Refusal || error instanceof Failure ? 'refused' : error.stack),
    );
    outcomes.add(`${way} ${outcome}`);
    const deals = await all(repo.query({ where: { type: 'Deal' } }));
    expect(deals.filter(breaksSchema), `${way} of ${field}=${value}, or ${stage}`).toEqual([]);
  }
  expect(outcomes).toEqual(new Set(Object.keys(ways).flatMap((way) => [`${way} refused`, `${way} taken`])));
});

it('a draft is refused where it breaks a rule only together with the present', async () => {
  const { box, repo } = await crm();
  await repo.set('D-1', { closeDate: '2025-01-01' });
  const draft = await opened(box, { draft: 'd' });
  await draft.set('D-1', { stage: 'won' });
  await repo.set('D-1', { closeDate: null });
  const { code, stdout, stderr } = await box.cli(['draft', 'commit', 'd']);
  expect([code, stdout + stderr]).toEqual([
    1,
    expect.stringContaining('closeDate: with the changes of both sides it is required'),
  ]);
  expect((await repo.get('D-1')).stage).toBe('proposal');
});

it('no preference of a draft’s commit gets round onDelete', async () => {
  const { box, repo } = await crm(`configs:
  - {type: Field, key: madeFor, dataType: relation, range: [Deal], onDelete: cascade}
  - {type: Type, key: Offer, fields: [madeFor]}
records:
  - {type: Client, key: dock, name: Dock}
  - {type: Client, key: yard, name: Yard}`);
  const [deleting, pointing] = [await opened(box, { draft: 'deleting' }), await opened(box, { draft: 'pointing' })];
  await deleting.delete('dock');
  await pointing.create({ type: 'Deal', key: 'late', title: 'Late', client: 'yard' });
  await pointing.create({ type: 'Offer', key: 'offer', madeFor: 'late' });
  await pointing.set('D-1', { client: 'yard', amount: 1 });
  await repo.create({ type: 'Deal', key: 'early', title: 'Early', client: 'dock' });
  await repo.delete('yard');

  expect((await box.cli(['draft', 'commit', 'deleting', '--prefer', 'draft'])).code).toBe(1);
  expect(await repo.get('early')).toMatchObject({ client: 'dock' });
  await box.ok(['draft', 'commit', 'pointing', '--prefer', 'present']);
  expect(await Promise.all(['late', 'offer', 'D-1'].map((key) => repo.get(key)))).toMatchObject([
    null,
    null,
    { client: 'harbour', amount: 1 },
  ]);
});

it('the drive’s README tells of periods, reports and onDelete', async () => {
  const readme = await (await crm()).textOf('.binder/README.md');
  for (const told of [
    'meetings/{date|month}/{title}.md',
    'a report by client.name',
    'keeps its target from being deleted',
  ])
    expect(readme).toContain(told);
});

it('every day lies inside the span that is named after it', () => {
  const anyDay = fc.date({ min: new Date('0100-01-01'), max: new Date('9998-01-01'), noInvalidDate: true });
  fc.assert(
    fc.property(anyDay, fc.constantFrom('year', 'quarter', 'month', 'week'), (date, unit) => {
      const field = calendarField({ key: 'at', dataType: 'datetime', many: false, time: 0 }, unit);
      const span = spanOf(field, date.toISOString());
      const [first, last] = daysOf(field, span);
      const beside = (day, by) => spanOf(field, new Date(Date.parse(day) + by * 86_400_000).toISOString());
      expect([first <= date.toISOString(), date.toISOString().slice(0, 10) <= last]).toEqual([true, true]);
      expect([beside(first, -1), beside(last, 0), beside(last, 1)].map((one) => one === span)).toEqual([
        false,
        true,
        false,
      ]);
    }),
    { seed: 3, numRuns: 500 },
  );
});
