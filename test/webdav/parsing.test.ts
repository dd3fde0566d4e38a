import { DOMParser, onErrorStopParsing } from '@xmldom/xmldom';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { Gate } from '../../src/fronts/webdav/gate.ts';
import { MAX_LOCK_SECONDS } from '../../src/fronts/webdav/limits.ts';
import {
  emptyElement,
  MULTISTATUS_END,
  MULTISTATUS_START,
  responseOf,
} from '../../src/fronts/webdav/methods/multistatus.ts';
import { parseDepth, parseOverwrite, parseTimeout } from '../../src/fronts/webdav/parsing/headers.ts';
import { parseIf } from '../../src/fronts/webdav/parsing/if-header.ts';
import { hrefOf, parseReference } from '../../src/fronts/webdav/parsing/urls.ts';
import { parseLock, parsePropfind, parseProppatch } from '../../src/fronts/webdav/parsing/xml.ts';
import { HttpFailure } from '../../src/fronts/webdav/statuses.ts';
import { LOCK } from '../support/webdav.ts';

const RUNS = { seed: 4918, numRuns: 2000 };
const gate = new Gate('secret', 'drive', (name) => name === 'localhost');
const madeOf = (...pieces) =>
  fc
    .array(
      fc.oneof({ weight: 9, arbitrary: fc.constantFrom(...pieces) }, fc.string({ unit: 'binary-ascii', maxLength: 2 })),
      { maxLength: 14 },
    )
    .map((all) => all.join(''));

/** Null where it is refused as a client's fault. Any other error fails the test. */
function tried(parse) {
  try {
    return parse();
  } catch (error) {
    if (error instanceof HttpFailure && error.status < 500) return null;
    throw error;
  }
}

it('every name comes back from its URL', () => {
  const name = fc.string({ unit: 'grapheme', minLength: 1 }).filter((one) => !/[/\0]|^\.\.?$/.test(one));
  fc.assert(
    fc.property(fc.array(name, { maxLength: 4 }), fc.boolean(), (names, isFolder) => {
      const href = hrefOf(gate.root, names.join('/'), isFolder);
      expect(href).not.toMatch(/[<>&"\s]/);
      expect(gate.namesAt(parseReference(`http://localhost:80${href}`))).toEqual(names);
    }),
    RUNS,
  );
});

it('no URL gives a name that leads elsewhere', () => {
  const rest = madeOf(
    '/',
    '/',
    '.',
    '..',
    '%2e',
    '%2E',
    '%2f',
    '%5c',
    '%00',
    '%',
    '%c0%ae',
    '%25',
    '\xff',
    '?',
    '#',
    'a',
  );
  fc.assert(
    fc.property(fc.constantFrom('', 'http://localhost', 'http://other', '//'), rest, (start, path) => {
      const names = tried(() => gate.namesAt(parseReference(start + gate.root + path)));
      if (start === 'http://other') expect(names).toBeNull();
      expect((names ?? []).filter((name) => /^\.{0,2}$|[/\0]/.test(name))).toEqual([]);
    }),
    RUNS,
  );
});

it('an If header reads as it was written', () => {
  const condition = fc.oneof(
    fc.record({ isNegated: fc.boolean(), kind: fc.constant('token'), text: fc.stringMatching(/^[\w:()[\]-]+$/) }),
    fc.record({ isNegated: fc.boolean(), kind: fc.constant('tag'), text: fc.stringMatching(/^(W\/)?"[\w<>()\]]*"$/) }),
  );
  const lists = fc.array(fc.array(condition, { minLength: 1, maxLength: 3 }), { minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(lists, fc.constantFrom(undefined, '/a(b)'), fc.constantFrom('', ' '), (all, resource, gap) => {
      const written = ({ isNegated, kind, text }) =>
        (isNegated ? `Not${gap}` : '') + (kind === 'tag' ? `[${text}]` : `<${text}>`);
      const header =
        (resource ? `<${resource}>` : '') + all.map((one) => `${gap}(${one.map(written).join(gap)})`).join('');
      expect(parseIf(header)).toEqual(all.map((conditions) => ({ resource, conditions })));
    }),
    RUNS,
  );
});

it('any header is read or refused', () => {
  const header = madeOf(
    '(',
    ')',
    '(',
    ')',
    '<a>',
    '<',
    '>',
    '["e"]',
    '[',
    '"',
    'Not',
    ' ',
    'Second-',
    '9',
    '0',
    '1',
    'T',
    ',',
  );
  fc.assert(
    fc.property(header, (text) => {
      for (const { conditions } of tried(() => parseIf(text)) ?? []) expect(conditions).not.toEqual([]);
      expect([0, 1, 'infinity', null]).toContain(tried(() => parseDepth(text)));
      expect([true, false, null]).toContain(tried(() => parseOverwrite(text)));
      expect(parseTimeout(text)).toSatisfy((seconds) => seconds >= 1 && seconds <= MAX_LOCK_SECONDS);
    }),
    RUNS,
  );
});

it('damaged XML is refused, or gives only what can be sent back in a listing', () => {
  const PATCH =
    '<D:propertyupdate xmlns:D="DAV:" xmlns:z="urn:a&amp;b"><D:set><D:prop><z:one k="v">text<z:in/></z:one><two/></D:prop></D:set></D:propertyupdate>';
  const FIND = '<propfind xmlns="DAV:"><prop><getetag/><x:y xmlns:x="urn:x"/></prop></propfind>';
  const damage = fc.constantFrom(
    '',
    '<',
    '>',
    '&',
    '&#0;',
    '&#1;',
    '&e;',
    '"',
    '\x01',
    '\uFFFE',
    ']]>',
    '<!--',
    '<![CDATA[<]]>',
    '<?p ?>',
    ':',
    ' xmlns:z=""',
    'é',
    ' ',
  );
  let read = 0;
  fc.assert(
    fc.property(fc.constantFrom(PATCH, FIND, LOCK), fc.nat(200), fc.nat(2), damage, (whole, at, cut, piece) => {
      const text = whole.slice(0, at) + piece + whole.slice(at + cut);
      const names = tried(() => parsePropfind(text));
      const elements = [
        ...(Array.isArray(names) ? names.map(emptyElement) : []),
        ...(tried(() => parseProppatch(text)) ?? []).map((change) => emptyElement(change) + (change.value?.xml ?? '')),
        tried(() => parseLock(text))?.owner ?? '',
      ].join('');
      if (elements !== '') read++;
      const answer = MULTISTATUS_START + responseOf('/', { 200: elements }) + MULTISTATUS_END;
      expect([...answer].filter((one) => (one < ' ' && one !== '\n') || one === '\uFFFE')).toEqual([]);
      new DOMParser({ onError: onErrorStopParsing }).parseFromString(answer, 'application/xml');
    }),
    RUNS,
  );
  expect(read).toBeGreaterThan(100);
});
