import { parseYaml } from '../../document/syntax/yaml-input.ts';
import { isMap, type Scalar } from '../../model/entity.ts';
import { Failure, within } from '../../model/failure.ts';
import { migrate } from '../../repository/migrate/migrate.ts';
import type { Migration } from '../../repository/migrate/migration.ts';
import { Unconvertible } from '../../repository/migrate/unconvertible.ts';
import type { MigrateFlags } from './commands/migrate.ts';
import { progress } from './progress.ts';
import { withRepository } from './session.ts';
import { counted, printJson, printLines, tell } from './terminal.ts';

export async function runMigration(
  kind: Migration['kind'],
  names: readonly string[],
  wanted: readonly string[],
  flags: MigrateFlags,
): Promise<void> {
  if (names.length !== wanted.length) throw new Failure('usage', `migrate ${kind} takes ${wanted.join(' ')}`);
  if (kind !== 'convert' && (flags.map ?? flags.match ?? flags.many) !== undefined)
    throw new Failure('usage', '--map, --match and --many are for migrate convert');
  const { dryRun = false, message = `migrate ${kind} ${names.join(' ')}` } = flags;
  const migration = migrationOf(kind, names, flags);
  const bar = progress('records and texts');
  const onProgress = process.stderr.isTTY ? bar.show : undefined;
  const migrated = await withRepository(flags, { access: dryRun ? 'reads' : 'writes' }, (repository) =>
    migrate(repository, migration, { message, dryRun, onProgress, warn: (line) => tell(`warning: ${line}`) }).finally(
      bar.clear,
    ),
  ).catch(async (error: unknown) => {
    if (error instanceof Unconvertible)
      await (flags.json ? printJson({ unconvertible: error.values }) : printLines(error.values));
    throw error;
  });
  if (flags.json) return printJson(migrated);
  const { version, records, configs } = migrated;
  const what = `${counted(records, 'record')} and ${counted(configs.length, 'config')}`;
  const which = configs.length > 0 ? `: ${configs.join(', ')}` : '';
  await printLines([
    dryRun
      ? `Would change ${what}${which}.`
      : records + configs.length === 0
        ? 'Nothing changed.'
        : `Changed ${what} as version ${version}${which}.`,
  ]);
}

function migrationOf(
  kind: Migration['kind'],
  [first = '', second = '', third = '']: readonly string[],
  { map, match, many }: MigrateFlags,
): Migration {
  switch (kind) {
    case 'rename-option':
      return { kind, field: first, from: second, to: third };
    case 'convert':
      return { kind, field: first, to: second, match, many, map: map === undefined ? undefined : mapTyped(map) };
    case 'keys':
      return { kind, type: first, pattern: second };
    default:
      return { kind, from: first, to: second };
  }
}

/** A value is read by its field later, so `007` must not become a number now. */
function mapTyped(text: string): Map<string, Scalar | null> {
  return within({ file: '--map' }, () => {
    const { value, spellingOf } = parseYaml(text);
    const entries = isMap(value) ? Object.entries(value) : undefined;
    if (entries === undefined || entries.some(([, meant]) => meant !== null && typeof meant === 'object'))
      throw new Failure('usage', 'this is not a map of values', "Write one such as '{high: p1, n/a: null}'.");
    return new Map(
      entries.map(([old, meant]) => [
        old,
        meant === null || typeof meant === 'string' ? meant : (spellingOf([old]) ?? String(meant)),
      ]),
    );
  });
}
