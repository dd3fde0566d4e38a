// Has Postgres log the plan of every statement that a mount really sends, those inside functions too, as it ran.
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { absolute, counted, type Figure } from '../figures.ts';
import type { Lab } from './lab.ts';

/** The tables that grow with the repository. */
const GROWING = new Set(['stored_entity', 'term', 'words', 'log', 'stored_text', 'piece', 'type_change']);
/** An index that is walked without its leading column gives few rows, so pages count too. */
const MOST = { rows: 5000, pages: 2000 };
const EXPLAINING = [
  'session_preload_libraries=auto_explain',
  ...['min_duration=0', 'analyze=on', 'buffers=on', 'timing=off', 'nested_statements=on', 'format=json'].map(
    (setting) => `auto_explain.log_${setting}`,
  ),
];

interface PlanNode {
  readonly 'Node Type': string;
  readonly 'Relation Name'?: string;
  readonly Operation?: string;
  readonly 'Actual Loops': number;
  readonly 'Actual Rows': number;
  readonly 'Rows Removed by Filter'?: number;
  readonly 'Shared Hit Blocks': number;
  readonly 'Shared Read Blocks': number;
  readonly Plans?: readonly PlanNode[];
}

interface LoggedPlan {
  readonly 'Query Text': string;
  readonly Plan: PlanNode;
}

function* nodesOf(node: PlanNode): Generator<PlanNode> {
  yield node;
  for (const child of node.Plans ?? []) yield* nodesOf(child);
}

function pagesOf(node: PlanNode): number {
  return node['Shared Hit Blocks'] + node['Shared Read Blocks'];
}

function isScan(node: PlanNode): boolean {
  if (!GROWING.has(node['Relation Name'] ?? '') || node['Actual Loops'] === 0) return false;
  // The pages of an insert are those of the indexes that it keeps up. `scale` shows what they cost the slowest save.
  if (node.Operation === 'Insert') return false;
  const rows = (node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0)) * node['Actual Loops'];
  return node['Node Type'] === 'Seq Scan' || rows > MOST.rows || pagesOf(node) > MOST.pages;
}

export function scansIn(plans: readonly LoggedPlan[]): LoggedPlan[] {
  return plans.filter(({ Plan }) => [...nodesOf(Plan)].some(isScan));
}

export async function plansOf(lab: Lab, what: string, work: () => Promise<unknown>): Promise<LoggedPlan[]> {
  const log = join(lab.databaseHome, 'database/server.log');
  const start = statSync(log).size;
  await work();
  const logged = String(readFileSync(log).subarray(start)).matchAll(/ plan:\n(\t\{\n.*?\n\t\})\n/gs);
  const plans = Array.from(logged, ([, json]): LoggedPlan => JSON.parse(json!));
  if (!plans.some(({ Plan }) => [...nodesOf(Plan)].some((node) => node['Relation Name'] === 'stored_entity'))) {
    throw new Error(`Postgres logged no plan for ${what}`);
  }
  return plans;
}

/** The flags of a command or a mount whose plans are to be logged. */
export function explainingDatabase(lab: Lab): string[] {
  return ['--db', `${lab.url}&options=${encodeURIComponent(EXPLAINING.map((each) => `-c ${each}`).join(' '))}`];
}

export async function scansFor(lab: Lab, what: string, work: () => Promise<unknown>): Promise<Figure> {
  const logged = await plansOf(lab, what, work);
  const scans = scansIn(logged);
  const pages = Math.max(...logged.map(({ Plan }) => pagesOf(Plan)));
  console.error(`  ${what}: ${logged.length} plans, of at most ${pages} pages each`);
  for (const scan of scans) console.error(`  a scan in: ${scan['Query Text'].replace(/\s+/g, ' ')}`);
  return absolute(`scans for ${what}, at ${counted(lab.entities)}`, [scans.length], 'plans', 0);
}
