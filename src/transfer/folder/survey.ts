import { join } from 'node:path';
import { unixLines } from '../../document/syntax/lines.ts';
import { lastPairs, outlineFrontmatter } from '../../document/syntax/frontmatter.ts';
import { KeyStatistics } from '../../document/open/key-statistics.ts';
import { Failure } from '../../model/failure.ts';
import type { Schema } from '../../model/schema/schema.ts';
import { listFolder, readMarkdown, type SourceFolder } from './walk.ts';

/** Far more than a type can list, so that the commonest are among them. */
const MOST_KEYS = 10_000;

export interface KeySurvey {
  readonly statistics: KeyStatistics;
  /** The files in which the key has a value, none, or a nested one. */
  readonly files: Record<'value' | 'empty' | 'nested', number>;
}

/** What a first pass over a folder tells: how much there is, and what each frontmatter key holds. */
export interface Survey {
  files: number;
  readonly keys: Map<string, KeySurvey>;
}

export async function surveyFolder(
  source: SourceFolder,
  schema: Schema,
  onFile: (done: number) => void,
): Promise<Survey> {
  const survey: Survey = { files: 0, keys: new Map() };
  const visit = async (path: readonly string[]): Promise<void> => {
    const { markdown, folders } = await listFolder(source, path);
    for (const name of markdown) {
      const file = readMarkdown(join(source.top, ...path, name));
      onFile(++survey.files);
      if (!(file instanceof Failure)) countKeys(survey, file.text, schema);
    }
    for (const name of folders) await visit([...path, name]);
  };
  await visit([]);
  return survey;
}

function countKeys({ keys }: Survey, text: string, schema: Schema): void {
  const front = outlineFrontmatter(unixLines(text));
  if (front === undefined || front.faults.length > 0) return;
  for (const [sliced, { value }] of lastPairs(front)) {
    if (!keys.has(sliced) && keys.size < MOST_KEYS) {
      // A slice of a file's text would keep all of that text in memory.
      const key = Buffer.from(sliced).toString();
      keys.set(key, { statistics: new KeyStatistics(schema, key), files: { value: 0, empty: 0, nested: 0 } });
    }
    const known = keys.get(sliced);
    if (known !== undefined) known.files[known.statistics.add(value)] += 1;
  }
}
