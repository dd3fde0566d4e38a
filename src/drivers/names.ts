import { Failure } from '../model/failure.ts';
import { MAX_NAME_BYTES } from '../model/limits.ts';
import { fitsName } from '../model/values/names.ts';

/** FUSE lets longer names through than any folder on Linux can hold. */
export function checkedName(name: string): string {
  if (fitsName(name)) return name;
  throw new Failure('name-too-long', `a name has at most ${MAX_NAME_BYTES} bytes`);
}
