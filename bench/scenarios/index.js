import { history, search } from './history.js';
import { idle } from './idle.js';
import { importing } from './importing.js';
import { plans } from './plans.js';
import { delay, find, grep, growth, ls, portable, rg } from './reading.js';
import { copy, milestone, save, sharing } from './saving.js';
import { memory, scale, stall } from './scale.js';

/** By name, in the order in which they run and are shown. Each takes the lab and gives its figures. */
export const QUICK = {
  grep,
  ls,
  rg,
  find,
  delay,
  portable,
  idle,
  save,
  copy,
  sharing,
  milestone,
  search,
  history,
};
export const LARGE = { growth, scale, plans, stall, memory, import: importing };
export const SCENARIOS = { ...QUICK, ...LARGE };
