/** The bodies of PROPFIND, PROPPATCH and LOCK. */
import { DOMParser, type Element, onErrorStopParsing, XMLSerializer } from '@xmldom/xmldom';
import { MAX_XML_DEPTH } from '../limits.ts';
import { HttpFailure } from '../statuses.ts';

export const DAV = 'DAV:';

const NOT_IN_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/u;

export interface PropertyName {
  readonly namespace: string;
  readonly name: string;
}

export type Wanted = 'all' | 'names' | readonly PropertyName[];

export interface PropertyChange extends PropertyName {
  /** Null to remove it. `xml` is the whole element. */
  readonly value: { readonly xml: string; readonly text: string } | null;
}

export interface LockWish {
  readonly isExclusive: boolean;
  /** The `owner` element, or ''. */
  readonly owner: string;
}

export function parsePropfind(text: string): Wanted {
  if (text.trim() === '') return 'all';
  const root = rootOf(text, 'propfind');
  if (childOf(root, 'propname')) return 'names';
  if (childOf(root, 'allprop')) return 'all';
  return Array.from(requiredChild(root, 'prop').children, nameOf);
}

export function parseProppatch(text: string): PropertyChange[] {
  const steps = Array.from(rootOf(text, 'propertyupdate').children).filter(
    (step) => isDav(step, 'set') || isDav(step, 'remove'),
  );
  return steps.flatMap((step) =>
    Array.from(requiredChild(step, 'prop').children, (property) => ({
      ...nameOf(property),
      value: isDav(step, 'set') ? { xml: xmlOf(property), text: property.textContent ?? '' } : null,
    })),
  );
}

export function parseLock(text: string): LockWish {
  const root = rootOf(text, 'lockinfo');
  const owner = childOf(root, 'owner');
  return { isExclusive: !childOf(requiredChild(root, 'lockscope'), 'shared'), owner: owner ? xmlOf(owner) : '' };
}

function rootOf(text: string, name: string): Element {
  if (/<!DOCTYPE/i.test(text)) throw new HttpFailure(400, 'The XML may declare no document type, and no entities.');
  const root = parsed(text);
  if (!isDav(root, name)) throw new HttpFailure(400, `The XML must be a ${name} of the namespace DAV:.`);
  let level = [root];
  for (let depth = 1; level.length > 0; depth++) {
    if (depth > MAX_XML_DEPTH) throw new HttpFailure(400, `The XML may be ${MAX_XML_DEPTH} levels deep at most.`);
    for (const element of level) checkNamespaces(element);
    level = level.flatMap((element) => Array.from(element.children));
  }
  return root;
}

function parsed(text: string): Element {
  try {
    const root = new DOMParser({ onError: onErrorStopParsing }).parseFromString(
      text,
      'application/xml',
    ).documentElement!;
    // What is kept is sent back, and one character that XML forbids would spoil a whole listing.
    const written = new XMLSerializer().serializeToString(root, { requireWellFormed: true });
    if (!NOT_IN_XML.test(written)) return root;
  } catch {
    // The parser's own words may quote the body.
  }
  throw new HttpFailure(400, 'The XML is not well formed.');
}

function checkNamespaces({ attributes }: Element): void {
  if (Array.from(attributes).some(({ prefix, value }) => prefix === 'xmlns' && value === ''))
    throw new HttpFailure(400, 'The XML binds a prefix to an empty namespace.');
}

function isDav({ namespaceURI, localName }: Element, name: string): boolean {
  return namespaceURI === DAV && localName === name;
}

function childOf(parent: Element, name: string): Element | undefined {
  return Array.from(parent.children).find((child) => isDav(child, name));
}

function requiredChild(parent: Element, name: string): Element {
  const child = childOf(parent, name);
  if (child === undefined) throw new HttpFailure(400, `The ${parent.localName} lacks its ${name}.`);
  return child;
}

function nameOf({ namespaceURI, localName }: Element): PropertyName {
  return { namespace: namespaceURI ?? '', name: localName! };
}

function xmlOf(element: Element): string {
  return new XMLSerializer().serializeToString(element);
}
