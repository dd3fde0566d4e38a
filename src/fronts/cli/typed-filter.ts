import { parseYaml, type YamlPath } from '../../document/syntax/yaml-input.ts';
import { isList, isMap, type Json } from '../../model/entity.ts';
import { Failure, within } from '../../model/failure.ts';
import { quote } from '../../model/wording.ts';

/** A shell variable that is not set must not widen a filter, so a blank is refused where `query` would take it. */
export function filterTyped(text: string, flag: string): Json {
  return within({ file: flag }, () => {
    const { value, spellingOf } = parseYaml(text);
    if (!isMap(value))
      throw new Failure(
        'usage',
        `${quote(text)} is not a filter`,
        "Write a map, such as '{type: Task, status: active}'.",
      );
    function refuseBlanks(part: Json, path: YamlPath): void {
      if (part === null && !spellingOf(path))
        throw new Failure('usage', `${path.at(-1)} has no value`, 'Give it one, or write null to mean an empty field.');
      if (isList(part)) part.forEach((member, at) => refuseBlanks(member, [...path, at]));
      else if (isMap(part)) for (const [key, member] of Object.entries(part)) refuseBlanks(member, [...path, key]);
    }
    refuseBlanks(value, []);
    return value;
  });
}
