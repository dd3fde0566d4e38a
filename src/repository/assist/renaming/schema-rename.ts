/** The rename of a field, an option, a type or a view is a migration. */
import type { Entity } from '../../../model/entity.ts';
import { attempt, Failure } from '../../../model/failure.ts';
import type { Intent } from '../../change/intent.ts';
import { fieldMeant } from '../../migrate/definitions.ts';
import { type Migration, RENAMING } from '../../migrate/migration.ts';
import type { Page } from '../page.ts';
import type { Subject } from '../position/subjects.ts';

export type SchemaRename =
  | { readonly kind: 'rename-field' | 'rename-type' | 'rename-view'; readonly from: string }
  | { readonly kind: 'rename-option'; readonly field: string; readonly from: string };

/** The server holds the whole change in memory, and shows no progress. */
const MOST_CHANGED = 20_000;

/** Where a name of the schema is used. `text` is how it is written there. */
export function renameOfUse({ tree }: Page, subject: Subject, text: string): SchemaRename | undefined {
  if (subject.is === 'entity') return renameOfConfig(subject.entity);
  if (subject.is === 'file' || subject.space !== 'record') return undefined;
  const { key, dataType } = subject.field;
  if (subject.is === 'value')
    return dataType === 'option' && text !== '' ? { kind: 'rename-option', field: key, from: text } : undefined;
  // Files may call a field otherwise. Asked for by that name, the migration changes it too.
  const meant = attempt(() => fieldMeant(text, tree.config.schemas.record));
  return { kind: 'rename-field', from: meant === subject.field ? text : key };
}

/** Where one is defined: at a config's own key, or among the options of a field. */
export async function renameOfDefinition(page: Page, trail: string, text: string): Promise<SchemaRename | undefined> {
  const own = page.space === 'config' ? await page.own() : undefined;
  if (own === undefined || own.key === null) return undefined;
  if (trail === 'key') return renameOfConfig(own);
  const isOption = own.type === 'Field' && (trail === 'options' || trail === 'options.key');
  return isOption ? { kind: 'rename-option', field: own.key, from: text } : undefined;
}

function renameOfConfig({ space, type, key }: Entity): SchemaRename | undefined {
  const kind = space === 'config' ? RENAMING.get(type) : undefined;
  return kind && { kind, from: key! };
}

export async function intentsToMigrate({ tree }: Page, rename: SchemaRename, to: string): Promise<Intent[]> {
  if (to === rename.from) return [];
  const migration: Migration = { ...rename, to };
  const { planMigration } = await import('../../migrate/steps.ts');
  if ((await (await planMigration(tree, migration)).size()) <= MOST_CHANGED) return [{ kind: 'migrate', migration }];
  const remedy = `Run \`entityfs migrate ${rename.kind}\`, which takes any number.`;
  throw new Failure('too-large', `this would go through over ${MOST_CHANGED} records and saved texts`, remedy);
}
