/** Nothing that users stored is served as a type that can run scripts: HTML and SVG are text, and a PDF is a download. */
import { extname } from 'node:path/posix';

const TEXT = 'md markdown yaml yml txt csv json toml html htm svg xml css js error rejected'.split(' ');
const TYPES = new Map([
  ...TEXT.map((extension) => [extension, 'text/plain; charset=utf-8'] as const),
  ...['png', 'jpeg', 'gif', 'webp', 'avif'].map((extension) => [extension, `image/${extension}`] as const),
  ['jpg', 'image/jpeg'],
]);

export function contentTypeOf(name: string): string {
  return TYPES.get(extname(name).slice(1).toLowerCase()) ?? 'application/octet-stream';
}
