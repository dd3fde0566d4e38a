import { STATUS_CODES } from 'node:http';
import { DAV, type PropertyName } from '../parsing/xml.ts';
import { escaped, XML_START } from '../replies.ts';

export const MULTISTATUS_START = `${XML_START}<D:multistatus xmlns:D="DAV:">\n`;
export const MULTISTATUS_END = '</D:multistatus>\n';

/** One file's properties, as elements, by the status that each has. */
export function responseOf(href: string, byStatus: Readonly<Record<number, string>>): string {
  const groups = Object.entries(byStatus).filter(([, elements]) => elements !== '');
  const parts = (groups.length > 0 ? groups : [['200', ''] as const]).map(
    ([status, elements]) =>
      `<D:propstat><D:prop>${elements}</D:prop><D:status>HTTP/1.1 ${status} ${STATUS_CODES[status]}</D:status></D:propstat>`,
  );
  return `<D:response><D:href>${href}</D:href>${parts.join('')}</D:response>\n`;
}

export function emptyElement({ namespace, name }: PropertyName): string {
  return namespace === DAV ? `<D:${name}/>` : `<${name} xmlns="${escaped(namespace)}"/>`;
}
