/** The library. All that is exported here is a promise to users: it may grow, and never change. */
export { open } from './fronts/library/open.ts';
export { Refusal, type RefusalCode } from './fronts/library/refusal.ts';
export type * from './fronts/library/types.ts';
