import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import pg from 'pg';
import { from as copyFrom } from 'pg-copy-streams';
import { type Entity, recordsOf } from '../lab/corpus.ts';
import { absolute, compared, counted, type Figure, interleave } from '../figures.ts';
import type { Lab } from '../lab/lab.ts';
import { bounded, MINUTE, verify } from '../lab/programs.ts';
import { countTasks, emptyRepository, writeLines } from '../lab/repositories.ts';
import { withPeakMemory } from '../lab/usage.ts';

function copyLine({ type, key, ...fields }: Entity): string {
  return [key, type, JSON.stringify(fields).replaceAll('\\', '\\\\')].join('\t');
}

export async function importing(lab: Lab): Promise<Figure[]> {
  const size = lab.entities / 10;
  const records = await writeLines(lab, 'records.jsonl', recordsOf(size));
  const rows = await writeLines(lab, 'rows.tsv', recordsOf(size), copyLine);
  const client = new pg.Client({ connectionString: lab.url }).on('error', () => {});
  await bounded(client.connect(), 'connecting to Postgres');
  lab.atEnd(() => void client.end());

  async function drop(schema: string) {
    await lab.sql(`drop schema ${schema} cascade`);
    await lab.sql('checkpoint');
  }
  async function imported() {
    const repository = await emptyRepository(lab);
    const { ms } = await lab.entityfs(['import', records, '--repo', repository], { timeoutMs: 10 * MINUTE });
    verify('the imported tasks', await countTasks(lab, repository), size);
    const renaming = ['migrate', 'rename-field', 'status', 'stage', '--json', '--repo', repository];
    const migration = await withPeakMemory(lab, renaming, 10 * MINUTE);
    verify('the migrated tasks', JSON.parse(migration.output).records >= size, true);
    await drop(repository);
    return { imported: ms, migrated: migration.ms, peak: migration.megabytes };
  }
  async function copied() {
    const schema = 'bench_scratch_copy';
    await lab.sql(`create schema ${schema}; create table ${schema}.entities (key text, type text, fields jsonb)`);
    const began = performance.now();
    await bounded(
      pipeline(createReadStream(rows), client.query(copyFrom(`copy ${schema}.entities from stdin`))),
      'COPY',
    );
    const ms = performance.now() - began;
    verify('the copied tasks', await countTasks(lab, schema), size);
    await drop(schema);
    return { copied: ms };
  }
  const ms = await interleave(lab, lab.longRuns, [imported, copied]);
  return [
    compared(`\`import\` of ${counted(size)} entities`, ms('imported'), 'a bare `COPY`', ms('copied'), 10),
    compared('`migrate rename-field` in all of them', ms('migrated'), 'their import', ms('imported'), 1),
    absolute("that migration's memory at the peak", ms('peak'), 'MB', 500),
  ];
}
