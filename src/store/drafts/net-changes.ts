/** What a draft comes to: each entity and text as its base has it, and as the draft has it. */
import type { Change } from '../../model/change.ts';
import { type Row, type Run, statement } from '../connection/statement.ts';
import { changesFrom, SPACES } from '../read/history.ts';
import { entityColumns, savedTextFrom, TABLE_OF } from '../rows.ts';
import type { Draft, TextChange } from '../store.ts';
import { afterBase } from './lenses.ts';

const PAGE = 500;

export async function* readDraftChanges(run: Run, draft: Draft): AsyncGenerator<readonly Change[]> {
  const { version } = draft;
  for (const space of SPACES) {
    for (let after = 0, more = true; more;) {
      const rows = await afterBase(
        run,
        draft,
      )({
        text: `
          select case when is_copy then 'before' else 'after' end, '${space}', ${entityColumns()} from ${TABLE_OF[space]} e
          where id > ${after} and case when is_copy then until <= ${version} else since <= ${version} and until > ${version} end
          order by id fetch first ${PAGE} rows with ties`,
      });
      if (rows.length > 0) yield changesFrom(rows);
      more = rows.length >= PAGE;
      after = Number(rows.at(-1)?.[2]);
    }
  }
}

export async function* readDraftTexts(run: Run, draft: Draft): AsyncGenerator<readonly TextChange[]> {
  const lastUpTo = (version: number): string => `
    select text, layout, time from saved_text where form = t.form and owner = t.owner and since <= ${version}
    order by since desc limit 1`;
  for (let last: Row | undefined = ['', '']; last !== undefined;) {
    const [form, owner] = last;
    const rows: Row[] = await afterBase(
      run,
      draft,
    )(
      statement(
        (bind) => `
          select t.form, t.owner, new.*, old.* from (
            select distinct form, owner from saved_text
            where (form, owner) > (${bind.text(form!)}, ${bind.text(owner!)}) and since + 0 between ${draft.base + 1} and ${draft.version}
            order by form, owner limit ${PAGE}) t
          cross join lateral (${lastUpTo(draft.version)}) new left join lateral (${lastUpTo(draft.base)}) old on true
          order by t.form, t.owner`,
      ),
    );
    yield rows.map((row) => ({
      form: row[0]!,
      owner: row[1]!,
      after: savedTextFrom(row, 2),
      before: savedTextFrom(row, 5),
    }));
    last = rows[PAGE - 1];
  }
}
