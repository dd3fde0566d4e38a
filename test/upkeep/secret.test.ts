import { expect, it } from 'vitest';
import { parse, stringify } from 'yaml';
import { Secret } from '../../src/model/purge/secret.ts';
import { tracesOfText, Tracker } from '../../src/model/purge/traces.ts';

function* randomSecrets(count: number): Generator<string> {
  let state = 7;
  const below = (bound: number) => (state = (state * 48_271) % 2_147_483_647) % bound;
  const characters = [...`abcXYZ019'"\\/:#$%&*()[]{}|?+^.é漢😀 `];
  for (let made = 0; made < count; made++)
    yield `K${Array.from({ length: 8 + below(30) }, () => characters[below(characters.length)]).join('')}end42`;
}

it('masks a text in every style of YAML and in JSON, and leaves the length and the syntax', () => {
  for (const text of randomSecrets(40)) {
    const secret = new Secret(`${text}\n`);
    const value = { note: `before ${text} after` };
    const styles = ['PLAIN', 'QUOTE_SINGLE', 'QUOTE_DOUBLE', 'BLOCK_FOLDED', 'BLOCK_LITERAL'] as const;
    const files = styles.map((style) => stringify(value, { defaultStringType: style, defaultKeyType: 'PLAIN' }));
    for (const file of [...files, JSON.stringify(value)]) {
      const masked = secret.mask(file);
      expect(masked).toHaveLength(file.length);
      expect(parse(masked).note).toMatch(/^before [x ]+ after$/);
    }
  }
});

it('finds its copies by the traces alone, and nothing that is only like them', () => {
  for (const text of randomSecrets(5)) {
    const traces = tracesOfText(new Secret(text));
    const tracker = new Tracker([{ time: 1, traces }]);
    expect(tracker.mask(`${text}, é ${text}`)).toMatch(/^[x ]+, é [x ]+$/);
    expect(tracker.maskBytes(Buffer.from(JSON.stringify([text])))!.toString()).toMatch(/^\["[x ]+"\]$/);
    expect(tracker.isIn(`${text.slice(0, -1)}3`)).toBe(false);
  }
});

it('keeps a number a number, masks indented lines, and makes up no new occurrence', () => {
  expect(new Secret('4111222233').maskValue({ card: 4111222233, other: 5 })).toEqual({ card: 9999999999, other: 5 });
  expect(new Secret('first\nsecond').mask('> first\r\n>   second\nsecond')).toBe('> xxxxx\r\n>   xxxxxx\nsecond');
  expect(new Secret('xabcde').mask('xabcdeabcde')).toBe('zzzzzzabcde');
  expect(() => new Secret('a b c')).toThrow('under 6 characters');
  expect(() => new Secret('a'.repeat(9000))).toThrow('over 8 KiB');
  expect(new Secret('a/'.repeat(1000)).isIn('a/'.repeat(1000))).toBe(true);
});
