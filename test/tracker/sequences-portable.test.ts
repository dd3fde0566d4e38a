import { describe } from 'vitest';
import { IS_THOROUGH } from '../support/runs.ts';
import { testEachSeed } from './seeds.ts';

describe.runIf(IS_THOROUGH)('with the portable driver', () => testEachSeed('portable'));
