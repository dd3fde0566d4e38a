import { fileURLToPath } from 'node:url';

/** The checkout that the benchmark belongs to. This file runs from build/bench-code/. */
export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
