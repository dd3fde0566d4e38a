/** The `If` header of RFC 4918, section 10.4. It holds where any one of its lists does. */
import { HttpFailure } from '../statuses.ts';

export interface Condition {
  readonly isNegated: boolean;
  readonly kind: 'token' | 'tag';
  readonly text: string;
}

export interface ConditionList {
  /** Undefined for the request's own file. */
  readonly resource: string | undefined;
  readonly conditions: readonly Condition[];
}

export function parseIf(header: string): ConditionList[] {
  const words = header.match(/<[^<>]*>|\[\s*(?:W\/)?"[^"]*"\s*\]|not|\S/gi) ?? [];
  const lists: ConditionList[] = [];
  let resource: string | undefined;
  for (let at = 0; at < words.length || lists.length === 0; at++) {
    if (isEnclosed(words[at], '<')) resource = words[at++]!.slice(1, -1);
    if (words[at++] !== '(') throw unreadable();
    const conditions: Condition[] = [];
    do {
      const isNegated = words[at]?.toLowerCase() === 'not';
      if (isNegated) at++;
      const word = words[at++];
      if (!isEnclosed(word, '<') && !isEnclosed(word, '[')) throw unreadable();
      conditions.push({ isNegated, kind: word!.startsWith('<') ? 'token' : 'tag', text: word!.slice(1, -1).trim() });
    } while (words[at] !== ')');
    lists.push({ resource, conditions });
  }
  return lists;
}

function isEnclosed(word: string | undefined, opening: string): boolean {
  return word !== undefined && word.length > 1 && word.startsWith(opening);
}

function unreadable(): HttpFailure {
  return new HttpFailure(400, 'The If header cannot be read. An example: (<urn:uuid:TOKEN> ["ETAG"])');
}
