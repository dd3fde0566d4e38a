/** A migration as pages of writes. It reads only the tree from before, so its caller need not hold more than a page. */
import { isFingerprint } from '../../document/compile.ts';
import { comesTwice, migrateText } from '../../document/keep/migrate-text.ts';
import type { TextWrite, Write } from '../../model/change.ts';
import { type EntityState, sameValue } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import type { Filter } from '../../model/filter/query.ts';
import { pagesOf } from '../../model/pages.ts';
import { configAfter, configStage } from '../../model/plan/configs.ts';
import { holding } from '../../model/plan/inferred.ts';
import { setField } from '../../model/plan/stage.ts';
import { pagesFound } from '../../model/reader.ts';
import { TYPE_FIELD } from '../../model/schema/built-in.ts';
import type { Config } from '../../model/schema/schema.ts';
import { fileItemsOf } from '../../navigation/carry/moves.ts';
import { catalogOf, checkConfig } from '../../navigation/items/catalog.ts';
import { locateEach } from '../../navigation/paths/locate.ts';
import type { Tree } from '../../navigation/tree.ts';
import { convertField } from './convert.ts';
import { giveKeys } from './keys.ts';
import type { Migration, Recipe } from './migration.ts';
import { renameField, renameOption, renameType, renameView } from './renames.ts';
import { rewriteConfig, rewriteQuery } from './rewrite-configs.ts';

export interface MigrationStep {
  readonly writes: readonly Write[];
  readonly texts: readonly TextWrite[];
}

export interface PlannedMigration {
  /** As it is afterwards. */
  readonly config: Config;
  /** Counts the records and texts that it will go through. */
  size(): Promise<number>;
  /** `done` counts those of each step. */
  steps(): AsyncGenerator<MigrationStep & { readonly done: number }>;
}

const PAGE = 1000;

function recipeFor(tree: Tree, migration: Migration): Recipe | Promise<Recipe> {
  switch (migration.kind) {
    case 'rename-field':
      return renameField(tree, migration);
    case 'rename-type':
      return renameType(tree, migration);
    case 'rename-view':
      return renameView(tree, migration);
    case 'rename-option':
      return renameOption(tree, migration);
    case 'convert':
      return convertField(tree, migration);
    case 'keys':
      return giveKeys(tree, migration);
  }
}

export async function planMigration(tree: Tree, migration: Migration): Promise<PlannedMigration> {
  const recipe = await recipeFor(tree, migration);
  const configs = configStage(tree.config, tree.version);
  for (const { uid, type, key, fields } of tree.config.entities) {
    const { key: _, ...rewritten } = rewriteConfig(
      type,
      { ...fields, key: key ?? '' },
      recipe.rewriting,
      tree.config.schemas.record,
    );
    for (const [property, value] of Object.entries(rewritten)) setField(configs.edit(uid), property, value);
  }
  recipe.define(configs);
  configs.checkKeys();
  const config = configAfter(configs, tree.config);
  checkConfig(config, tree.config);

  const selections = [recipe.affected ?? [], queriesHeld(tree, recipe)].flat();
  const moves = await textMoves(tree, config, recipe);
  return {
    config,
    async size() {
      const counts = await Promise.all(selections.map((filter) => tree.snapshot.count(filter)));
      return [...counts, ...moves.map(({ owners }) => owners.length)].reduce((sum, count) => sum + count, 0);
    },
    async *steps() {
      yield { writes: configs.writes(), texts: [], done: 0 };
      if (selections.length > 0)
        yield* recordSteps(tree, recipe, selections.length === 1 ? selections[0]! : { op: 'or', of: selections });
      for (const move of moves) yield* textSteps(tree, recipe, move);
    },
  };
}

/** Few repositories have any, and a filter that looks for them reads every record. */
function queriesHeld({ config }: Tree, { affected }: Recipe): Filter[] {
  const { fields, types } = config.schemas.record;
  const isListed = (key: string): boolean => [...types.values()].some((type) => type.time > 0 && type.fields.has(key));
  const own = [...fields.values()].filter(
    ({ key, dataType, time }) => dataType === 'query' && (time > 0 || isListed(key)),
  );
  const builtIn: Filter = { op: 'in', field: TYPE_FIELD, values: ['Dataview'] };
  return affected === null ? [] : [builtIn, ...own.map(holding)];
}

async function* recordSteps(
  { config, snapshot }: Tree,
  recipe: Recipe,
  filter: Filter,
): ReturnType<PlannedMigration['steps']> {
  const schema = config.schemas.record;
  const queries = [...schema.fields.values()].filter(({ dataType }) => dataType === 'query').map(({ key }) => key);
  const withQueries = (state: EntityState): EntityState => {
    const own = queries
      .filter((key) => key in state.fields)
      .map((key) => [key, rewriteQuery(state.fields[key]!, recipe.rewriting, schema)]);
    return own.length === 0 ? state : { ...state, fields: { ...state.fields, ...Object.fromEntries(own) } };
  };
  for await (const page of pagesFound(snapshot, { filter, limit: PAGE })) {
    const writes = page
      .map((before) => ({ before, after: recipe.record(withQueries(before)) }))
      .filter(
        ({ before, after }) =>
          before.key !== after.key || before.type !== after.type || !sameValue(before.fields, after.fields),
      );
    yield { writes, texts: [], done: page.length };
  }
}

/** Saved texts of one form, and the form that they are to be kept under. */
interface TextMove {
  readonly from: string;
  readonly to: readonly string[];
  readonly isList: boolean;
  readonly owners: readonly string[];
}

/** A migration changes no item's id. Texts that no item shows stay under their form, for the day that one does again. */
async function textMoves(tree: Tree, config: Config, { cell }: Recipe): Promise<TextMove[]> {
  const { items } = catalogOf(config);
  const moves: TextMove[] = [];
  for (const from of (await tree.snapshot.textForms()).filter(isFingerprint)) {
    const showing = fileItemsOf(tree).filter(({ form }) => form.fingerprint === from);
    const to = [...new Set(showing.map(({ id }) => items.get(id)?.form?.fingerprint ?? from))];
    if (showing[0]?.space === 'config' || (cell === undefined && to.every((form) => form === from))) continue;
    moves.push({
      from,
      to: to.length > 0 ? to : [from],
      isList: showing[0]?.query !== undefined,
      owners: await tree.snapshot.textOwners(from),
    });
  }
  return moves;
}

async function* textSteps(
  tree: Tree,
  { rewriting, cell, newKey }: Recipe,
  { from, to, isList, owners }: TextMove,
): ReturnType<PlannedMigration['steps']> {
  for (const some of pagesOf(owners, PAGE)) {
    const texts: TextWrite[] = [];
    const page = await tree.snapshot.texts(from, some);
    for (const [owner, { saved }] of page) {
      const old = { text: saved!.text, layout: saved!.layout };
      const sourceText = cell === undefined ? old : migrateText(old, { field: rewriting.field, cell }, isList);
      if (newKey !== undefined && comesTwice(newKey, old.text, sourceText.text)) await refuseTwin(tree, owner, newKey);
      for (const form of to) if (form !== from || sourceText !== old) texts.push({ form, owner, sourceText });
      if (!to.includes(from)) texts.push({ form: from, owner, sourceText: null });
    }
    yield { writes: [], texts, done: page.size };
  }
}

/** The text of a deleted record stands in the way of nothing. */
async function refuseTwin(tree: Tree, owner: string, key: string): Promise<void> {
  const entity = (await tree.snapshot.get([owner])).get(owner);
  if (entity === undefined) return;
  const file = (await locateEach(tree, [entity])).get(owner)?.path;
  throw invalid(`it has the key ${key} already`, 'Rename or remove that key there, or choose another name.', { file });
}
