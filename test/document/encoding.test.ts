import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeText, encodeText, encodingOf, looseText } from '../../src/document/syntax/encoding.ts';
import { textOf } from '../../src/transfer/input/text-stream.ts';
import { refusalOf } from './tracker.ts';

const text = fc.string({ unit: fc.constantFrom('a', 'é', '散', '😀', '\ufffd', '\n', '\r') });
const encoding = fc.constantFrom('utf8', 'utf8-bom', 'utf16le', 'utf16be');

async function streamed(bytes, chunkLength) {
  const chunks = [];
  for (let at = 0; at < bytes.length; at += chunkLength) chunks.push(bytes.subarray(at, at + chunkLength));
  return (await Readable.from(textOf(Readable.from(chunks))).toArray()).join('');
}

describe('decoding', () => {
  it('gives back the text and the encoding of a saved file', () => {
    fc.assert(
      fc.property(text, encoding, (wanted, name) => {
        const bytes = encodeText(wanted, name);
        expect([decodeText(bytes), looseText(bytes), encodingOf(bytes)]).toEqual([wanted, wanted, name]);
      }),
    );
  });

  it('reads a stream alike wherever it is cut', async () => {
    await fc.assert(
      fc.asyncProperty(text, encoding, fc.integer({ min: 1, max: 9 }), async (wanted, name, chunkLength) => {
        expect(await streamed(encodeText(wanted, name), chunkLength)).toBe(wanted.replace(/\r\n?/g, '\n'));
      }),
    );
  });

  it('takes any bytes for a peek, and refuses them for a save unless they can be written again', () => {
    const bom = fc.constantFrom([], [0xef, 0xbb, 0xbf], [0xff, 0xfe], [0xfe, 0xff]);
    fc.assert(
      fc.property(bom, fc.uint8Array(), (start, rest) => {
        const bytes = Buffer.from([...start, ...rest]);
        const again = encodeText(looseText(bytes), encodingOf(bytes));
        if (!again.equals(bytes)) expect(refusalOf(() => decodeText(bytes))).toMatch(/the text is not UTF-/);
      }),
    );
  });

  it.each([
    [Buffer.from('a\ncaf\xe9 x', 'latin1'), 'line 2: the text is not UTF-8: byte 0xe9 at column 4'],
    [Buffer.from('a\xef\xbf', 'latin1'), 'line 1: the text is not UTF-8: byte 0xef at column 2'],
    [Buffer.from('a\n\nb\0'), 'line 3: the text holds a NUL character at column 2'],
    [Buffer.from('\ufeffa\ud800', 'utf16le'), 'line 1: the text is not UTF-16: half a surrogate pair at column 2'],
    [Buffer.from([0xff, 0xfe, 0x61]), 'line 1: the text is not UTF-16: half a character at column 1'],
  ])('refuses %j with the place', (bytes, cause) => expect(refusalOf(() => decodeText(bytes))).toBe(cause));

  it.each([1, 4, 100])('names the line of a bad byte in a stream that comes %i bytes at a time', async (length) => {
    const bytes = Buffer.from('a\r\nb\ncaf\xe9 x\nc', 'latin1');
    await expect(streamed(bytes, length)).rejects.toMatchObject({ spot: { line: 3 } });
  });
});
