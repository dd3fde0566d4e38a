import fc from 'fast-check';
import { expect, it } from 'vitest';
import { attempt } from '../../src/model/failure.ts';
import { parseJson } from '../../src/transfer/input/json.ts';

it('reads a compact line as it reads the same with a space before it', () => {
  const read = (text: string) => attempt(() => parseJson(text, 7).value);
  const odd = ['1.0', '-0', '1e3', '1e400', '12345678901234567890', '{"a":1,"a":1}', '{"__proto__":{}}'];
  const deep = [62, 63, 64].map((depth) => '['.repeat(depth) + ']'.repeat(depth));
  fc.assert(
    fc.property(fc.oneof(fc.json(), fc.constantFrom(...odd, ...deep)), (value) => {
      expect(read(`{"value":${value}}`)).toEqual(read(` {"value":${value}}`));
    }),
    { numRuns: 300, seed: 2 },
  );
});
