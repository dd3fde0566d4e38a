import { isFreeKey } from '../document/open/keys.ts';
import { Failure } from '../model/failure.ts';
import { isKey, KEY_SHAPE } from '../model/values/keys.ts';
import type { Config } from '../model/schema/schema.ts';
import { quote } from '../model/wording.ts';

/** Refuses a `--type` that no type has or could get. */
export function checkTypeKey(key: string, config: Config): void {
  if (!isKey(key) || key.length > 100)
    throw new Failure('usage', `${quote(key)} cannot be the key of a type`, `A key is ${KEY_SHAPE}.`);
  if (!config.schemas.record.types.has(key) && !isFreeKey(key, config))
    throw new Failure('exists', `${key} is the key of a field, view or item`, 'Give --type another name.');
}
