import { linkNamesOf } from '../../document/links/held.ts';
import { bareMember, membersOf, type EntityState, type Scalar } from '../../model/entity.ts';
import { MAX_NAME_BYTES } from '../../model/limits.ts';
import { LINK_NAMES } from '../../model/schema/link-fields.ts';
import { fitsName, nameForm } from '../../model/values/names.ts';

// A name holds no control character, so these two never meet one.
export const NUMBER_MARK = '\x01';
/** Stands for all values of a field that are too long for a name. */
export const TOO_LONG = '\x02';

const bits = new DataView(new ArrayBuffer(8));

/** The bits of a double, turned so that their order as text is the order of the numbers. */
function sortable(value: number): string {
  bits.setFloat64(0, value === 0 ? 0 : value);
  const negative = value < 0;
  const high = negative ? ~bits.getUint32(0) : bits.getUint32(0) | 0x8000_0000;
  const low = negative ? ~bits.getUint32(4) : bits.getUint32(4);
  return (high >>> 0).toString(16).padStart(8, '0') + (low >>> 0).toString(16).padStart(8, '0');
}

/** Spares long texts their `nameForm`. NFC makes one character out of four at most, and none shorter that is ASCII. */
function isPlainlyTooLong(value: string): boolean {
  const text = value.trim();
  if (text.length > 4 * MAX_NAME_BYTES) return true;
  return text.length > MAX_NAME_BYTES && Buffer.byteLength(text) === text.length;
}

/** The name under which the index holds a value. It depends on the value alone, so no change of config touches it. */
export function termOf(value: Scalar): string {
  if (typeof value === 'number') return NUMBER_MARK + sortable(value);
  if (typeof value === 'string' && isPlainlyTooLong(value)) return TOO_LONG;
  const name = nameForm(value);
  return fitsName(name) ? name : TOO_LONG;
}

/** The terms of all values whose `nameForm` is this name. */
export function termsNamed(name: string): string[] {
  if (/\p{Cc}/u.test(name)) return [];
  const number = Number(name);
  return Number.isFinite(number) && String(number) === name ? [name, termOf(number)] : [name];
}

/** By field. `type` is one and so are the names of links, while `id`, `uid` and `key` have indexes of their own. */
export function termsOf(state: EntityState | null): Map<string, Set<string>> {
  const terms = new Map<string, Set<string>>();
  if (state === null) return terms;
  for (const [field, value] of Object.entries(state.fields)) {
    const names = new Set<string>();
    for (const member of membersOf(value)) {
      const bare = bareMember(member);
      if (typeof bare !== 'object') names.add(termOf(bare));
    }
    terms.set(field, names);
  }
  const links = linkNamesOf(state);
  if (links.size > 0) terms.set(LINK_NAMES.key, links);
  return terms.set('type', new Set([termOf(state.type)]));
}
