/** Normalising sorts a run of marks in quadratic time. No script needs one this long, so such a run stays as it is. */
const LONG_RUN = /([\p{M}\uff9e\uff9f]{64,})/u;
const NOT_ASCII = /[^\0-\x7f]/;

/** `String.normalize`, in time that is linear in the text. */
export function normalized(text: string, form: 'NFC' | 'NFD' | 'NFKD' = 'NFC'): string {
  if (!NOT_ASCII.test(text)) return text;
  const parts = text.length < 64 ? [text] : text.split(LONG_RUN);
  if (parts.length === 1) return text.normalize(form);
  return parts.map((part, at) => (at % 2 === 0 ? part.normalize(form) : part)).join('');
}

/** For comparing names, whatever their letter case and however their accents are composed. */
export function folded(text: string): string {
  return normalized(text).toLowerCase();
}

/** Postgres holds neither NUL nor half of a surrogate pair, so such text equals nothing that is stored. */
export function isStorable(text: string): boolean {
  return !text.includes('\0') && text.isWellFormed();
}
