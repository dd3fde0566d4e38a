import { allOf } from '../../model/filter/filter.ts';
import { setField } from '../../model/plan/stage.ts';
import { KEY_FIELD, TYPE_FIELD } from '../../model/schema/built-in.ts';
import { keyNumbered, readKeyPattern } from '../../model/values/key-pattern.ts';
import type { Tree } from '../../navigation/tree.ts';
import { typeConfig, typeNamed } from './definitions.ts';
import { AS_IT_IS, type Recipe } from './migration.ts';

/** The type keeps the pattern, so that the records to come are numbered too. */
export async function giveKeys(
  tree: Tree,
  asked: { readonly type: string; readonly pattern: string },
): Promise<Recipe> {
  const [type, pattern] = [typeNamed(asked.type, tree.config.schemas.record), readKeyPattern(asked.pattern)];
  let last = await tree.snapshot.highestNumber(pattern);
  return {
    rewriting: AS_IT_IS,
    define: (configs) => setField(typeConfig(configs, type), 'keyPattern', asked.pattern),
    affected: allOf(
      { op: 'in', field: TYPE_FIELD, values: [type.key] },
      { op: 'empty', field: KEY_FIELD, empty: true },
    ),
    record: (state) =>
      state.type === type.key && state.key === null ? { ...state, key: keyNumbered(pattern, ++last) } : state,
  };
}
