import { testEachSeed } from './seeds.ts';

testEachSeed('portable');
