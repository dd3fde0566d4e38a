import type { Scope } from './filter-sql.ts';
import { entityColumns, joinRowAt } from '../rows.ts';
import { whole } from '../connection/statement.ts';
import { PART_MARK } from '../index/vectors.ts';
import type { SearchTerms } from '../index/words.ts';

function phraseQuery(words: readonly string[]): string {
  return `(${words.join(' <-> ')})`;
}

/** Matching records, best first, each behind its rank. At least one phrase is wanted. */
export function searchSql(terms: SearchTerms, limit: number, { bind, version }: Scope): string {
  const query = (text: string): string => `${bind.text(text)}::tsquery`;
  const wanted = terms.wanted.map(phraseQuery);
  const excluded = terms.excluded.map(phraseQuery);
  const rank = `ts_rank(vector, ${query(terms.wanted.flat().join(' | '))}, 1)`;
  const inSomePart = (phrase: string): string => `bool_or(vector @@ ${query(phrase)})`;
  return `
    select hit.rank, ${entityColumns()} from (
      select entity, since, ${rank} rank from words
      where vector @@ ${query([...wanted, ...excluded.map((phrase) => `!${phrase}`)].join(' & '))}
        and whole and since <= ${version}
      union all
      select entity, state.since, max(${rank}) from (
        select * from words where vector @@ ${query(`${PART_MARK} & (${[...wanted, ...excluded].join(' | ')})`)} offset 0
      ) part
      ${joinRowAt(version, 'id', 'part.entity', 'state', 'stored_entity')}
      where case when part.digest is null then part.since = state.since else part.digest = any(state.word_parts) end
      group by entity, state.since
      having ${[...wanted.map(inSomePart), ...excluded.map((phrase) => `not ${inSomePart(phrase)}`)].join(' and ')}
      order by rank desc, entity offset 0
    ) hit
    ${joinRowAt(version, 'id', 'hit.entity')}
    where e.since = hit.since
    order by hit.rank desc, hit.entity limit ${whole(limit)}`;
}
