// Puts the latest result of each scenario into docs/performance.md, and draws its chart.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../checkout.ts';
import { SCENARIOS } from '../scenarios/index.ts';
import { chartOf } from './chart.ts';
import { readResult } from './results.ts';
import { tableOf } from './table.ts';

const PAGE = join(CHECKOUT, 'docs/performance.md');
const CHART = join(CHECKOUT, 'docs/performance.svg');
const GENERATED = /(?<=<!-- figures: written by make bench-docs -->\n).*(?=<!-- end of figures -->)/s;

function refuse(message: string): never {
  console.error(message);
  process.exit(1);
}

const missing = Object.keys(SCENARIOS).filter((scenario) => readResult(scenario) === null);
if (missing.length > 0) refuse(`There are no results for ${missing.join(', ')}.\nRun: make bench ONLY=${missing}`);
const results = Object.keys(SCENARIOS).flatMap((scenario) => readResult(scenario) ?? []);
const machines = new Set(results.map(({ machine }) => machine));
if (machines.size > 1) refuse('The results come from several machines.\nRun: make bench bench-large');
const page = readFileSync(PAGE, 'utf8');
if (!GENERATED.test(page)) refuse('docs/performance.md has lost the comments around its figures.\nPut them back.');

const figures = results.flatMap((result) => result.figures);
writeFileSync(
  PAGE,
  page.replace(GENERATED, () => `\nMeasured on ${[...machines][0]}.\n\n${tableOf(figures)}\n\n`),
);
writeFileSync(CHART, chartOf(figures));
