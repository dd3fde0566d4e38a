import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { absolute, compared, counted, type Figure, interleave } from '../figures.ts';
import { type Caller, spread, startCaller } from '../lab/caller.ts';
import type { Folder, Lab } from '../lab/lab.ts';
import { explainingDatabase, scansFor } from '../lab/plans.ts';
import { MINUTE } from '../lab/programs.ts';
import { emptyRepository, settle, writeLines } from '../lab/repositories.ts';

const SMALL = 1000;
/** A client has so many deals, and a sector so many clients, in a repository of any size. */
const DEALS = 50;
const CLIENTS = 2;
/** Each has as large a share of all deals. */
const SELLERS = 10;
const MONTHS = 12;
const PER_TURN = SMALL / DEALS / CLIENTS;
const AMOUNT = 10.5;

const CONFIGS = [
  { type: 'Field', key: 'sector', dataType: 'relation', range: ['Sector'] },
  { type: 'Field', key: 'client', dataType: 'relation', range: ['Client'] },
  { type: 'Field', key: 'seller', dataType: 'relation', range: ['Seller'] },
  { type: 'Field', key: 'deals', dataType: 'relation', allowMultiple: true, inverseOf: 'client', range: ['Deal'] },
  { type: 'Field', key: 'sales', dataType: 'relation', allowMultiple: true, inverseOf: 'seller', range: ['Deal'] },
  { type: 'Field', key: 'amount', dataType: 'decimal' },
  { type: 'Type', key: 'Sector', fields: ['name'] },
  { type: 'Type', key: 'Seller', fields: ['sales'] },
  { type: 'Type', key: 'Client', fields: ['sector', 'deals'] },
  { type: 'Type', key: 'Deal', fields: ['title', 'client', 'seller', 'status', 'amount', 'dueDate'] },
  { type: 'View', key: 'client-page', viewContent: 'Worth {deals|where:status!=complete|sum:amount}.' },
  { type: 'View', key: 'seller-page', viewContent: 'Worth {sales|sum:amount}.' },
  { type: 'Navigation', key: 'clients', path: 'clients/{key}', where: { type: 'Client' }, view: 'client-page' },
  { type: 'Navigation', key: 'sellers', path: 'sellers/{key}', where: { type: 'Seller' }, view: 'seller-page' },
  { type: 'Navigation', key: 'months', path: 'months/{dueDate|month}/{title}', where: { type: 'Deal' } },
  { type: 'Navigation', key: 'sectors', path: 'sectors/{key}/', where: { type: 'Sector' } },
  {
    type: 'Navigation',
    key: 'sector-deals',
    parent: 'sectors',
    path: '{title}',
    where: { type: 'Deal', 'client.sector': '{parent.uid}' },
  },
];

function* recordsOf(size: number) {
  const clients = size / DEALS;
  for (let n = 0; n < SELLERS; n++) yield { type: 'Seller', key: `seller-${n}` };
  for (let n = 0; n < clients / CLIENTS; n++) yield { type: 'Sector', key: `sector-${n}` };
  for (let n = 0; n < clients; n++)
    yield { type: 'Client', key: `client-${n}`, sector: `sector-${Math.floor(n / CLIENTS)}` };
  // The deals of one client lie all over the table.
  for (let n = 0; n < size; n++)
    yield {
      type: 'Deal',
      title: `Deal ${n}`,
      client: `client-${n % clients}`,
      seller: `seller-${n % SELLERS}`,
      status: n < size / 2 ? 'complete' : 'active',
      amount: AMOUNT,
      dueDate: new Date(Date.UTC(2031, 0, 1 + (n % 365))).toISOString().slice(0, 10),
    };
}

async function dealsRepository(lab: Lab, size: number): Promise<string> {
  if (size >= 100_000) console.error(`  importing ${counted(size)} deals`);
  const repository = await emptyRepository(lab);
  await lab.entityfs(['import', lab.file('deals.json', JSON.stringify({ configs: CONFIGS })), '--repo', repository]);
  const records = await writeLines(lab, 'deals.jsonl', recordsOf(size));
  await lab.entityfs(['import', records, '--repo', repository], { timeoutMs: 60 * MINUTE });
  rmSync(records);
  await settle(lab, repository);
  return repository;
}

/** By what each figure is called. */
function workOn(call: Caller, { dir }: Folder, size: number, turn: number): Record<string, () => Promise<number[]>> {
  const sectors = spread(PER_TURN, turn, size / DEALS / CLIENTS);
  const expected = `Worth ${(DEALS / 2) * AMOUNT}.`;
  return {
    [`a cold \`cat\` with a total of ${DEALS} entities`]: () =>
      call(
        'read',
        sectors.map((n) => ({ path: join(dir, `clients/client-${n * CLIENTS}.md`), expected })),
      ),
    [`listing ${DEALS * CLIENTS} files through a relation`]: async () => {
      const ms = [];
      for (const n of sectors) ms.push(await call('list', join(dir, `sectors/sector-${n}`), DEALS * CLIENTS));
      return ms;
    },
    [`listing the folders of ${MONTHS} months`]: async () => [await call('list', join(dir, 'months'), MONTHS)],
  };
}

export async function models(lab: Lab): Promise<Figure[]> {
  const [call, size] = [await startCaller(lab), lab.entities];
  const [large, small] = [await dealsRepository(lab, size), await dealsRepository(lab, SMALL)];
  const contestant = (name: string, repository: string, deals: number) => (turn: number) =>
    lab.on(lab.mount(repository), async (mount) => {
      const ms: Record<string, number[]> = {};
      for (const [what, work] of Object.entries(workOn(call, mount, deals, turn))) ms[`${name} ${what}`] = await work();
      const path = join(mount.dir, `sellers/seller-${turn % SELLERS}.md`);
      ms[`${name} share`] = await call('read', [{ path, expected: `Worth ${(deals / SELLERS) * AMOUNT}.` }]);
      return ms;
    });
  const ms = await interleave(lab, lab.runs, [contestant('large', large, size), contestant('small', small, SMALL)]);

  const figures = [absolute(`a cold \`cat\` with a total of ${counted(size / SELLERS)}`, ms('large share'), 'ms')];
  const explained = await lab.mount(large, explainingDatabase(lab));
  for (const [what, work] of Object.entries(workOn(call, explained, size, 0)))
    figures.push(
      compared(`${what}, at ${counted(size)}`, ms(`large ${what}`), 'at 1,000', ms(`small ${what}`), 2),
      await scansFor(lab, what, work),
    );
  return figures;
}
