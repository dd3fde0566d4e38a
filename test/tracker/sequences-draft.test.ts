import { testEachSeed } from './seeds.ts';

testEachSeed('native', 'try');
