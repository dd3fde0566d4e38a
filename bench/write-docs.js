// Puts the latest result of each scenario into docs/performance.md, and draws its chart.
import { readFileSync, writeFileSync } from 'node:fs';
import { chartOf } from './chart.js';
import { readResult } from './results.js';
import { SCENARIOS } from './scenarios/index.js';
import { tableOf } from './table.js';

const PAGE = new URL('../docs/performance.md', import.meta.url);
const CHART = new URL('../docs/performance.svg', import.meta.url);
const GENERATED = /(?<=<!-- figures: written by make bench-docs -->\n).*(?=<!-- end of figures -->)/s;

function refuse(message) {
  console.error(message);
  process.exit(1);
}

const missing = Object.keys(SCENARIOS).filter((scenario) => readResult(scenario) === null);
if (missing.length > 0) refuse(`There are no results for ${missing.join(', ')}.\nRun: make bench ONLY=${missing}`);
const results = Object.keys(SCENARIOS).map(readResult);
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
