import fc from 'fast-check';
import { expect, it } from 'vitest';
import { normalized } from '../../src/model/values/unicode.ts';

it('normalises any text as the language does', () => {
  const law = (text, form) => void expect(normalized(text, form)).toBe(text.normalize(form));
  const texts = fc.string({ unit: 'grapheme', minLength: 40, maxLength: 100 });
  fc.assert(fc.property(texts, fc.constantFrom('NFC', 'NFD', 'NFKD'), law), { seed: 1, numRuns: 100 });
});

it('leaves a run of marks that would take quadratic time to sort, and normalises around it', () => {
  const run = '\u0301\u0323'.repeat(1000);
  expect(normalized(`e\u0301 x${run} e\u0301`)).toBe(`\u00e9 x${run} \u00e9`);
});
