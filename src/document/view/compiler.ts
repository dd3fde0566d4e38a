import { type Failure, invalid, within } from '../../model/failure.ts';
import { allOf, conjuncts, testsIn } from '../../model/filter/filter.ts';
import { delimiterOf } from '../../model/values/formats.ts';
import { MAX_NESTING } from '../../model/limits.ts';
import { EVERYTHING, type Filter, type Includes } from '../../model/filter/query.ts';
import { isLinkField, readableField } from '../../model/schema/link-fields.ts';
import { fieldOf } from '../../model/schema/lookup.ts';
import type { Config, Field, Schema } from '../../model/schema/schema.ts';
import { checkFormat, readTotal } from '../../model/totals/total.ts';
import { choiceOf, equalitiesOf } from './selection.ts';
import { parseSlot, type SlotSyntax } from './slot-syntax.ts';
import { DEFAULT_VIEWS, viewDefinition, type ViewDefinition } from './definition.ts';
import { type Block, parseView, type Position, POSITIONS, type SlotSite } from './syntax.ts';
import { DELIMITERS, type MemberChoice, type Slot, type View } from './view.ts';

type WrittenSlot = SlotSite & SlotSyntax;

/** What a view's dotted slots say about its plain ones. */
interface Dotted {
  /** The targets' fields that are shown, by relation. */
  readonly fields: ReadonlyMap<string, ReadonlySet<string>>;
  /** The slots whose relation a later slot reaches into. */
  readonly follows: ReadonlySet<WrittenSlot>;
}

/** Compiles views and their sub-views, each once, and notes which views and fields they use. */
export class ViewCompiler {
  readonly sources = new Map<string, ViewDefinition>();
  readonly fields = new Set<Field>();
  /** What a view that is stored may keep, and a new one may not have. */
  readonly doubts: Failure[] = [];
  readonly #config: Config;
  readonly #schema: Schema;
  readonly #compiled = new Map<Includes | undefined, Map<string, View>>();
  readonly #heights = new Map<View, number>();
  readonly #underWay: string[] = [];

  constructor(config: Config, schema: Schema) {
    this.#config = config;
    this.#schema = schema;
  }

  field(key: string): Field {
    const field = readableField(this.#schema, key) ?? fieldOf(this.#schema, key);
    this.fields.add(field);
    return field;
  }

  view(key: string, includes: Includes | undefined): View {
    const compiled = this.#compiled.get(includes) ?? new Map<string, View>();
    this.#compiled.set(includes, compiled);
    const view = compiled.get(key) ?? this.#compile(key, includes, () => true);
    compiled.set(key, view);
    return view;
  }

  #compile(key: string, includes: Includes | undefined, shows: (field: string) => boolean): View {
    if (this.#underWay.includes(key)) {
      const circle = [...this.#underWay.slice(this.#underWay.indexOf(key)), key].join(' > ');
      throw invalid(`the view includes itself forever: ${circle}`, 'Give the innermost slot another view.');
    }
    if (this.#underWay.length >= MAX_NESTING) throw tooManyLevels();
    const source = viewDefinition(this.#config, key);
    this.sources.set(key, source);
    this.#underWay.push(key);
    const view = within({ entity: key }, () => {
      const written = parseView(source.content).map((block) => writtenBlock(block, shows));
      const dotted = dottedSlots(written.flatMap((block) => block.slots));
      const blocks = written.map((block) => ({
        ...block,
        slots: block.slots.map((slot) => this.#slot(slot, dotted, includes)),
      }));
      return { format: source.format, blocks, slots: blocks.flatMap((block) => block.slots) };
    });
    this.#underWay.pop();
    const height = view.slots.reduce(
      (most, slot) => Math.max(most, (slot.view && this.#heights.get(slot.view)) ?? 0),
      0,
    );
    if (height >= MAX_NESTING) throw tooManyLevels().at({ entity: key });
    this.#heights.set(view, height + 1);
    return view;
  }

  #slot(written: WrittenSlot, dotted: Dotted, includes: Includes | undefined): Slot {
    const { source, position, room, oneLine, prefix, path } = written;
    const field = this.field(path[0]!);
    const include = includes?.get(field.key);
    const slot = { source, position, room, oneLine, prefix, field, delimiter: delimiterOf(field) };
    if (field.dataType !== 'relation') {
      if (
        path.length > 1 ||
        (written.view ?? written.where ?? written.orderBy ?? written.limit ?? written.total) !== undefined
      ) {
        throw invalid(`{${source}} treats ${field.key} as a relation, which it is not`, `Write {${field.key}}.`);
      }
      if (field.dataType === 'richtext') checkRoom(slot, `the format of ${field.key}`, field.format);
      return slot;
    }
    const choice = choiceOf(written, field, {
      schema: this.#schema,
      field: (key) => this.field(key),
      doubt: (failure) => this.doubts.push(failure.at({ entity: this.#underWay.at(-1) })),
    });
    if (written.total !== undefined)
      return {
        ...slot,
        ...this.#total(written, field, allOf(choice?.filter ?? EVERYTHING, include?.filter ?? EVERYTHING)),
      };
    const view =
      this.#subView(written, dotted, field, include?.nested) ?? (choice && this.#namesOf(written, field, choice));
    const delimiter = view === undefined ? slot.delimiter : DELIMITERS[view.format];
    return { ...slot, view, choice, where: choice && equalitiesOf(choice), filter: include?.filter, delimiter };
  }

  #subView(written: WrittenSlot, dotted: Dotted, field: Field, nested?: Includes): View | undefined {
    const { path, view, position } = written;
    if (path[1] !== undefined) {
      if (field.many && this.field(path[1]).many) {
        throw invalid(`{${written.source}} is a list within a list`, `Write {${field.key}|view:KEY} with a sub-view.`);
      }
      return this.#oneSlot({ ...written, path: [path[1]] }, position, nested);
    }
    if (view !== undefined) {
      const named = this.view(view, nested);
      checkRoom(written, `the viewFormat of ${view}`, named.format);
      return named;
    }
    if (nested !== undefined || dotted.follows.has(written)) {
      const got = new Set(['key', 'type', ...(nested?.keys() ?? []), ...(dotted.fields.get(field.key) ?? [])]);
      return this.#compile(DEFAULT_VIEWS[position], nested, (key) => got.has(key));
    }
    return undefined;
  }

  /** Equalities show keys, as released, and so no target without one. Any other choice shows titles. */
  #namesOf(written: WrittenSlot, relation: Field, { filter, orderBy, limit }: MemberChoice): View {
    const showsKeys = orderBy.length === 0 && limit === undefined && conjuncts([filter]).every(({ op }) => op === 'in');
    const untitled = relation.range?.find((type) => this.#schema.types.get(type)?.fields.has('title') === false);
    if (!showsKeys && untitled !== undefined) {
      const remedy = `Name a field, as in {${relation.key}.key|…}, or add view:KEY.`;
      const doubt = invalid(`{${written.source}} does not say what to show, and a ${untitled} has no title`, remedy);
      this.doubts.push(doubt.at({ entity: this.#underWay.at(-1) }));
    }
    const [shown, format] = showsKeys ? (['key', 'phrase'] as const) : ['title', written.position];
    return this.#oneSlot({ ...written, path: [shown] }, format, undefined);
  }

  #oneSlot(written: WrittenSlot, format: Position, includes: Includes | undefined): View {
    const slots = [
      this.#slot(
        { ...written, prefix: '', where: undefined, orderBy: undefined, limit: undefined },
        dottedSlots([]),
        includes,
      ),
    ];
    const view: View = { format, blocks: [{ kind: 'paragraph', literals: ['', ''], slots }], slots };
    this.#heights.set(view, (slots[0]!.view && this.#heights.get(slots[0]!.view)) ?? 0);
    return view;
  }

  #total(written: WrittenSlot, relation: Field, counted: Filter): Pick<Slot, 'field' | 'total'> {
    const { source, format } = written;
    const tested = testsIn(counted).flatMap((test) => ('field' in test ? test.field : []));
    if (!relation.many || [relation, ...tested].some(isLinkField))
      throw invalid(
        `{${source}} has no list to add up`,
        'Name a relation with allowMultiple, and neither links nor backlinks.',
      );
    const total = readTotal(written.total!, (key) => this.field(key));
    if (format !== undefined) checkFormat(format, total);
    const name = JSON.stringify([relation.key, total.kind, total.field?.key, counted]);
    const field: Field = { key: `$${total.kind}`, dataType: 'plaintext', format: 'word', many: false, time: 0 };
    return { field, total: { ...total, name, relation, counted, format } };
  }
}

function dottedSlots(slots: readonly WrittenSlot[]): Dotted {
  const [fields, follows] = [new Map<string, Set<string>>(), new Set<WrittenSlot>()];
  for (const slot of slots.toReversed()) {
    const [relation = '', field] = slot.path;
    if (field !== undefined) fields.set(relation, (fields.get(relation) ?? new Set<string>()).add(field));
    if (fields.has(relation)) follows.add(slot);
  }
  return { fields, follows };
}

/** A default sub-view shows only the fields that its file gets; its other slots print nothing. */
function writtenBlock(block: Block<SlotSite>, shows: (field: string) => boolean): Block<WrittenSlot> {
  const literals = [block.literals[0]!];
  const slots: WrittenSlot[] = [];
  block.slots.forEach((site, at) => {
    const slot = { ...site, ...parseSlot(site.source) };
    if (shows(slot.path[0]!)) slots.push(slot);
    literals[slots.length] = (literals[slots.length] ?? '') + block.literals[at + 1]!;
  });
  return { ...block, literals, slots };
}

function checkRoom({ source, room, position }: SlotSite, what: string, format: string | undefined): void {
  if (POSITIONS.findIndex((size) => size === format) <= POSITIONS.indexOf(room)) return;
  const wanted: Readonly<Record<string, string>> = {
    line: 'at the end of a line',
    block: 'in a paragraph of its own',
    section: 'in a paragraph of its own that is last, or before a heading or rule',
    document: 'alone in its view',
  };
  throw invalid(
    `${what} is ${format}, which is larger than the ${position} position of {${source}}`,
    `Put the slot ${wanted[format!]}, or choose a smaller format.`,
  );
}

function tooManyLevels(): ReturnType<typeof invalid> {
  return invalid(`views are nested deeper than the limit of ${MAX_NESTING} levels`, 'Use fewer sub-views.');
}
