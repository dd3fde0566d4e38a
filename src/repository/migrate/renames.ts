import { keyText } from '../../document/syntax/yaml-output.ts';
import { type Fields, IDENTITY_FIELDS, isList, isMap, type Json, membersOf } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import { holding } from '../../model/plan/inferred.ts';
import { setField, type Stage, type Staged } from '../../model/plan/stage.ts';
import { TYPE_FIELD } from '../../model/schema/built-in.ts';
import type { Field } from '../../model/schema/schema.ts';
import { checkKey, isKey } from '../../model/values/keys.ts';
import { readScalar } from '../../model/values/scalars.ts';
import { folded } from '../../model/values/unicode.ts';
import { didYouMean, quote } from '../../model/wording.ts';
import type { Tree } from '../../navigation/tree.ts';
import { changeRules, fieldConfig, fieldMeant, typeConfig, typeNamed } from './definitions.ts';
import { carriersOf, orCarrying, withAttributes, withEachValue } from './held-values.ts';
import { AS_IT_IS, type Recipe } from './migration.ts';

interface Rename {
  readonly from: string;
  readonly to: string;
}

const swapping =
  (from: string, to: string) =>
  (key: string): string =>
    key === from ? to : key;

function checkFree({ config }: Tree, key: string): void {
  checkKey(key);
  const holder = config.byKey.get(key);
  if (holder !== undefined) throw invalid(`the key ${quote(key)} is taken by a ${holder.type}`, 'Choose another.');
}

function giveKey(configs: Stage, entity: Staged, to: string, others: readonly string[] = []): void {
  const formerly = new Set([...membersOf(entity.fields['formerly']), entity.key!, ...others]);
  formerly.delete(to);
  setField(entity, 'formerly', [...formerly]);
  configs.setKey(entity, to);
}

export async function renameField(tree: Tree, { from: typed, to }: Rename): Promise<Recipe> {
  const { config } = tree;
  const schema = config.schemas.record;
  const field = fieldMeant(typed, schema);
  const from = field.key;
  checkFree(tree, to);
  await checkUnused(tree, schema.fields.get(to));
  const rename = swapping(from, to);
  const carriers = carriersOf(field, schema);
  const renamedIn = (held: Fields): Fields =>
    Object.fromEntries(Object.entries(held).map(([key, value]) => [rename(key), value]));
  // Files may call it otherwise. They go on doing so, unless that is the name by which it was asked for.
  const inFiles = new RegExp(`^(["']?)(?:${[from, typed].map(escaped).join('|')})\\1(?=\\s*[:=])`, 'iu');
  const keepsName = [...schema.types.values()].some(
    ({ fields }) => ![undefined, typed].includes(fields.get(from)?.as) && inFiles.test(`${fields.get(from)!.as}:`),
  );
  return {
    rewriting: { ...AS_IT_IS, field: (key) => (key === typed && !schema.fields.has(typed) ? to : rename(key)) },
    define(configs) {
      const entity = fieldConfig(configs, field, config);
      if (entity.fields['inverseOf'] === from) setField(entity, 'inverseOf', to);
      changeRules(
        configs,
        config,
        from,
        ({ as, inferred: _, ...rules }) => (as === undefined || as === typed ? rules : { as, ...rules }),
        to,
      );
      giveKey(configs, entity, to, schema.fields.has(typed) ? [] : [typed].filter(isKey));
    },
    affected: orCarrying(holding({ ...field, inverseOf: undefined }), carriers),
    record: (state) => ({ ...state, fields: renamedIn(withAttributes(state.fields, carriers, renamedIn)) }),
    newKey: to,
    cell(cell, isPair) {
      if (cell.field !== from) return cell;
      const text =
        isPair && !keepsName
          ? cell.text.replace(inFiles, (_, mark: string) => (mark ? mark + to + mark : keyText(to)))
          : cell.text;
      return { ...cell, field: to, text };
    },
  };
}

function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, '\\$&');
}

/** The renamed field takes the place of a built-in one of its new key, which nothing may be using. */
async function checkUnused({ config, snapshot }: Tree, builtIn: Field | undefined): Promise<void> {
  if (builtIn === undefined) return;
  const isListed = [...config.schemas.record.types.values()].some(
    ({ fields, time }) => time > 0 && fields.has(builtIn.key),
  );
  if (
    isListed ||
    IDENTITY_FIELDS.has(builtIn.key) ||
    (await snapshot.find({ filter: holding(builtIn), limit: 1, fields: [] })).length > 0
  )
    throw invalid(`the built-in field ${builtIn.key} is in use`, 'Choose another key.');
}

export function renameType(tree: Tree, { from: typed, to }: Rename): Recipe {
  const schema = tree.config.schemas.record;
  const type = typeNamed(typed, schema);
  checkFree(tree, to);
  if (schema.types.has(to)) throw invalid(`${to} is a built-in type`, 'Choose another key.');
  return {
    rewriting: { ...AS_IT_IS, type: swapping(type.key, to) },
    define: (configs) => giveKey(configs, typeConfig(configs, type), to),
    affected: { op: 'in', field: TYPE_FIELD, values: [type.key] },
    record: (state) => (state.type === type.key ? { ...state, type: to } : state),
  };
}

export function renameView(tree: Tree, { from, to }: Rename): Recipe {
  const view = tree.config.byKey.get(from);
  const views = tree.config.entities.flatMap(({ type, key }) => (type === 'View' ? (key ?? []) : []));
  if (view?.type !== 'View')
    throw invalid(`unknown view ${quote(from)}`, `${didYouMean(from, views)}See .binder/views/.`);
  checkFree(tree, to);
  return {
    rewriting: { ...AS_IT_IS, view: swapping(from, to) },
    define: (configs) => configs.setKey(configs.edit(view.uid), to),
    affected: null,
    record: (state) => state,
  };
}

export function renameOption(
  { config }: Tree,
  { field: name, from: typed, to }: Rename & { readonly field: string },
): Recipe {
  const field = fieldMeant(name, config.schemas.record, ({ options }) => options?.includes(typed) ?? false);
  if (field.dataType !== 'option')
    throw invalid(`${field.key} has no options`, `To give it some, convert it to option.`);
  const from = String(readScalar(field, typed));
  if (to.trim() === '' || to !== to.trim())
    throw invalid(`${quote(to)} cannot be an option`, 'Give a text with no blanks around it.');
  if (to === from || field.options?.includes(to))
    throw invalid(
      `${quote(to)} is an option already`,
      `To join two options, move the records with \`entityfs set --where\`.`,
    );
  const carriers = carriersOf(field, config.schemas.record);
  const rename = (member: Json): Json => (member === from ? to : member);
  return {
    rewriting: {
      ...AS_IT_IS,
      member: (key, member) =>
        key === field.key &&
        folded(String(member)) === folded(from) &&
        (member === from || !field.options?.includes(String(member)))
          ? to
          : member,
    },
    define(configs) {
      const entity = fieldConfig(configs, field, config);
      const options = membersOf(entity.fields['options']).map((one) =>
        isMap(one) ? { ...one, key: rename(one['key'] ?? null) } : rename(String(one)) === to ? to : one,
      );
      if (options.length > 0) setField(entity, 'options', options);
      const former = Object.entries({ ...field.formerOptions, [from]: from }).filter(([old]) => old !== to);
      setField(entity, 'formerOptions', Object.fromEntries(former.map(([old, now]) => [old, rename(now)])));
    },
    affected: orCarrying({ op: 'in', field, values: [from] }, carriers),
    record: (state) => ({
      ...state,
      fields: withEachValue(state.fields, field.key, carriers, (value) =>
        isList(value) ? value.map(rename) : rename(value)!,
      ),
    }),
  };
}
