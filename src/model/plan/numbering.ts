import { KEY_FIELD } from '../schema/built-in.ts';
import { highestAmong, keyNumbered } from '../values/key-pattern.ts';
import { checkKey } from '../values/keys.ts';
import type { Stage } from './stage.ts';

/**
 * Gives each new record without a key the next one of its type's pattern. It comes last, so that neither a mistyped
 * relation nor a refusal can name a key that nobody has seen. A commit that takes one of them first makes this one miss.
 */
export async function numberNewRecords(stage: Stage): Promise<void> {
  const staged = stage.alive();
  const keyless = staged.filter(({ id, key }) => id === undefined && key === null);
  /** Types may share a pattern, and so its numbers. */
  const lasts = new Map<string, bigint>();
  const given: string[] = [];
  for (const entity of keyless) {
    const pattern = stage.schema.types.get(entity.type)?.keyPattern;
    if (pattern === undefined) continue;
    const series = `${pattern.prefix} ${pattern.suffix}`.toLowerCase();
    let number = lasts.get(series);
    if (number === undefined) {
      const stored = keyNumbered(pattern, await stage.reader.highestNumber(pattern));
      number = highestAmong([stored, ...staged.map(({ key }) => key)], pattern);
    }
    lasts.set(series, ++number);
    const key = keyNumbered(pattern, number);
    checkKey(key);
    stage.setKey(entity, key);
    given.push(key);
  }
  stage.relyOnUnclaimed(KEY_FIELD, given);
}
