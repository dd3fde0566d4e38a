import type { Purge, Traces } from '../../model/purge/traces.ts';
import type { Run } from '../connection/statement.ts';

/** Oldest first. */
export async function readPurges(run: Run): Promise<Purge[]> {
  const rows = await run({ text: 'select time, traces from purge order by version' });
  return rows.map(([time, traces]) => ({ time: Number(time), traces: JSON.parse(traces!) as Traces }));
}
