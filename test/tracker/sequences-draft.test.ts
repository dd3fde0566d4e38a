import { IS_THOROUGH } from '../support/runs.ts';
import { testEachSeed } from './seeds.ts';

// In `make test`, one sequence stands for both a draft and the portable driver.
testEachSeed(IS_THOROUGH ? 'native' : 'portable', 'try');
