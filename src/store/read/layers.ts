import type { Parameters } from '../connection/statement.ts';
import type { Scope } from './filter-sql.ts';

/** Writes a query for some of the records at a version. The layers of a snapshot have each of its records once. */
export type Layer = (write: (scope: Scope) => string, bind: Parameters, version: number) => string;

/** Outside a draft there is one. */
export const ONE_LAYER: readonly Layer[] = [(write, bind, version) => write({ bind, version: bind.integer(version) })];
