import { checkViews, compileForm } from '../../document/compile.ts';
import { isList, isMap } from '../../model/entity.ts';
import type { Entity, Json, JsonMap } from '../../model/entity.ts';
import { attempt, Failure, invalid, within } from '../../model/failure.ts';
import { type Period, shortestOf } from '../../model/filter/relative-dates.ts';
import { MAX_NESTING } from '../../model/limits.ts';
import { withChildren } from '../../model/schema/nested-items.ts';
import type { Config } from '../../model/schema/schema.ts';
import { linkAlternatives } from './alternatives.ts';
import { compileItem } from './item.ts';
import type { Item, ItemSource, Portal } from './item.ts';
import { readmeItem } from './readme.ts';
import type { Reach } from './reach.ts';

/** All navigation items of one config. */
export interface Catalog {
  readonly roots: readonly Item[];
  readonly items: ReadonlyMap<string, Item>;
  /** Every field that some item reads from an ancestor. */
  readonly usedAbove: readonly string[];
  /** Those of all its items. */
  readonly reaches: readonly Reach[];
  /** The shortest of its items' periods. */
  readonly period: Period | null;
  /** Why an item was left out. A stored config is never a reason not to mount: its files are how it is mended. */
  readonly faults: readonly Failure[];
}

const ITEM_KEYS = new Set(
  'key type name description path where view includes query limit repeat link parent children'.split(' '),
);

const BUILT_IN: readonly ItemSource[] = [
  configFiles('fields', { where: { type: 'Field' } }),
  configFiles('types', { where: { type: 'Type' } }),
  configFiles('navigation', { where: { type: 'Navigation', parent: { op: 'empty', value: true } } }),
  configFiles('views', { where: { type: 'View' }, view: '__view__' }),
  { id: '.sharing', space: 'config', time: 0, written: { where: { type: 'Sharing' }, path: '.binder/sharing' } },
  portal('entity'),
  portal('search'),
  portal('query'),
  portal('history'),
];

function configFiles(folder: string, written: JsonMap): ItemSource {
  return { id: `.${folder}`, space: 'config', time: 0, written: { ...written, path: `.binder/${folder}/{key}` } };
}

function portal(name: Portal): ItemSource {
  return { id: `.${name}`, space: 'config', time: 0, portal: name, written: { path: `.binder/${name}/` } };
}

const compiled = new WeakMap<Config, Catalog>();
const checked = new WeakMap<Config, Failure[] | Failure>();

export function catalogOf(config: Config): Catalog {
  const catalog = compiled.get(config) ?? compileCatalog(config);
  compiled.set(config, catalog);
  return catalog;
}

/** Refuses a config whose views or navigation cannot work. Faults that an import let in can be mended one at a time. */
export function checkConfig(config: Config, former?: Config): void {
  const wrongIn = (one: Config): Failure[] => [...faultsOf(one), ...doubtsOf(one)];
  const faults = wrongIn(config);
  if (faults.length === 0) return;
  const known = new Set((former === undefined ? [] : wrongIn(former)).map((fault) => fault.describe()));
  const fault = faults.find((one) => !known.has(one.describe()));
  if (fault !== undefined) throw fault;
}

/** What the views would be refused for if they were new. They work as they did when they were stored. */
export function doubtsOf(config: Config): readonly Failure[] {
  const doubts = viewsChecked(config);
  return doubts instanceof Failure ? [] : doubts;
}

function viewsChecked(config: Config): Failure[] | Failure {
  return (
    checked.get(config) ??
    checked
      .set(
        config,
        attempt(() => checkViews(config)),
      )
      .get(config)!
  );
}

export function faultsOf(config: Config): readonly Failure[] {
  const { faults } = catalogOf(config);
  const first = viewsChecked(config);
  if (!(first instanceof Failure)) return faults;
  const views = config.entities.flatMap(({ type, key }) => (type === 'View' && key !== null ? key : []));
  const others = views
    .map((view) => attempt(() => compileForm({ kind: 'markdown', view, space: 'record' }, config)))
    .filter((form) => form instanceof Failure);
  return [first, ...others.filter((fault) => fault.describe() !== first.describe()), ...faults];
}

function compileCatalog(config: Config): Catalog {
  const items = new Map<string, Item>();
  const roots: Item[] = [];
  const faults: Failure[] = [];

  const add = (source: ItemSource, parent: Item | null, level: number): void => {
    try {
      within({ entity: source.id }, () => {
        if (level > MAX_NESTING) throw invalid(`navigation is over ${MAX_NESTING} levels deep`, 'Nest it less deeply.');
        if (items.has(source.id)) throw invalid('two navigation items have this key', 'Give each a key of its own.');
        const item = compileItem(source, parent, config);
        items.set(item.id, item);
        (parent?.children ?? roots).push(item);
        for (const child of childrenOf(source, config)) add(child, item, level + 1);
      });
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      faults.push(error);
    }
  };

  const stored = config.entities.filter((entity) => entity.type === 'Navigation');
  for (const entity of stored) {
    if (entity.fields['parent'] === undefined) add(sourceOf(entity, config), null, 1);
  }
  for (const source of BUILT_IN) add(source, null, 1);
  const readme = readmeItem(config, [...items.values()]);
  items.set(readme.id, readme);
  roots.push(readme);
  const stray = faults.length === 0 ? stored.find(({ key, uid }) => !items.has(key ?? uid)) : undefined;
  if (stray !== undefined) {
    const spot = { entity: stray.key ?? stray.uid, field: 'parent' };
    faults.push(invalid('its parents never lead to the top', 'Name an existing item that is not below it.', spot));
  }
  linkAlternatives([...items.values()]);
  const usedAbove = [...new Set([...items.values()].flatMap((item) => item.usedAbove))];
  const period = shortestOf([...items.values()].map((item) => item.period));
  const reaches = [...items.values()].flatMap((item) => item.reaches);
  return { roots, items, usedAbove, reaches, period, faults };
}

function sourceOf(entity: Entity, config: Config): ItemSource {
  const written = withChildren(entity, config).fields;
  return { id: entity.key ?? entity.uid, space: 'record', written, time: entity.time };
}

function childrenOf(source: ItemSource, config: Config): ItemSource[] {
  const children: Json = source.written['children'] ?? [];
  const spot = { field: 'children' };
  if (!isList(children)) throw invalid('children is not a list', 'Start each child with "- path: …".', spot);
  return children.map((written, at) => {
    if (!isMap(written)) throw invalid(`child ${at + 1} is not a map`, 'Start each child with "- path: …".', spot);
    const unknown = Object.keys(written).find((key) => !ITEM_KEYS.has(key));
    if (unknown !== undefined) {
      throw invalid(`child ${at + 1} has the unknown field "${unknown}"`, `Use ${[...ITEM_KEYS].join(', ')}.`, spot);
    }
    const key = typeof written['key'] === 'string' ? written['key'] : undefined;
    const time = (key === undefined ? undefined : config.byKey.get(key)?.time) ?? source.time;
    return { id: key ?? `${source.id}/${at + 1}`, space: 'record', written, time };
  });
}
