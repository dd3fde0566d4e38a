/** Finds every place where a config names a field, a type, a view or a value. */
import { withSlotsRewritten } from '../../document/view/syntax.ts';
import { type Fields, isList, isMap, type Json, type JsonMap } from '../../model/entity.ts';
import type { Schema } from '../../model/schema/schema.ts';
import type { Rewriting } from './migration.ts';

const TOTAL = /^ *(?:sum|avg|min|max) *:/;

type Rewrite = (written: Json) => Json;

/** `schema` is the one from before the migration. */
export function rewriteConfig(type: string, fields: Fields, rewriting: Rewriting, schema: Schema): Fields {
  const writer = new ConfigWriter(rewriting, schema);
  return withParts(fields, writer.partsOf(type, fields)) as Fields;
}

/** The value of a field of the data type `query`. */
export function rewriteQuery(query: Json, rewriting: Rewriting, schema: Schema): Json {
  return new ConfigWriter(rewriting, schema).query(query);
}

function withParts(written: Json, parts: Readonly<Record<string, Rewrite>>): Json {
  return mapped(written, (key, value) => [key, Object.hasOwn(parts, key) ? parts[key]!(value) : value]);
}

function mapped(written: Json, entry: (key: string, value: Json) => [string, Json]): Json {
  return isMap(written)
    ? Object.fromEntries(Object.entries(written).map(([key, value]) => entry(key, value)))
    : written;
}

/** For one name, or a list of them. */
function each(rename: (name: string) => string): Rewrite {
  const rewrite: Rewrite = (written) =>
    isList(written) ? written.map(rewrite) : typeof written === 'string' ? rename(written) : written;
  return rewrite;
}

class ConfigWriter {
  readonly #rewriting: Rewriting;
  readonly #schema: Schema;

  constructor(rewriting: Rewriting, schema: Schema) {
    this.#rewriting = rewriting;
    this.#schema = schema;
  }

  partsOf(type: string, config: JsonMap): Record<string, Rewrite> {
    const { field, type: typeKey, view } = this.#rewriting;
    const when: Rewrite = (filter) => this.#filter(filter);
    switch (type) {
      case 'Field':
        return {
          range: each(typeKey),
          inverseOf: each(field),
          attributes: each(field),
          namedBy: each(field),
          when,
          default: this.#value(String(config['key'])),
        };
      case 'Type':
        return {
          fields: (entries) => (isList(entries) ? entries.map((entry) => this.#entry(entry)) : this.#entry(entries)),
        };
      case 'View':
        return {
          preamble: each(field),
          viewContent: each((text) => withSlotsRewritten(text, (slot) => this.#slot(slot))),
        };
      case 'Navigation':
        return {
          path: each((path) => this.#placeholders(path)),
          where: when,
          view: each(view),
          includes: (includes) => this.#includes(includes),
          query: (query) => this.query(query),
          children: (children) =>
            isList(children) ? children.map((child) => withParts(child, this.partsOf(type, {}))) : children,
        };
      default:
        return {};
    }
  }

  query(query: Json): Json {
    const orderBy = each((name) => this.#dotted(name));
    const total: Rewrite = (written) =>
      isMap(written)
        ? mapped(written, (name, word) => [
            name,
            TOTAL.test(`${name}:`) && !TOTAL.test(String(word)) ? orderBy(word) : total(word),
          ])
        : isList(written)
          ? written.map(total)
          : each((word) => this.#total(word))(written);
    return withParts(query, {
      filters: (filter) => this.#filter(filter),
      includes: (includes) => this.#includes(includes),
      orderBy,
      groupBy: orderBy,
      totals: total,
    });
  }

  /** `title`, `{title: RULES}` or `[title, RULES]`. */
  #entry(entry: Json): Json {
    const { field, type } = this.#rewriting;
    const rules = (key: string, written: Json): Json => {
      const narrowing = this.#schema.fields.get(key)?.dataType === 'relation' ? each(type) : this.#value(key);
      return withParts(written, {
        only: narrowing,
        exclude: narrowing,
        default: this.#value(key),
        value: this.#value(key),
        when: (filter) => this.#filter(filter),
      });
    };
    if (isList(entry))
      return [field(String(entry[0])), ...entry.slice(1).map((written) => rules(String(entry[0]), written))];
    return isMap(entry) ? mapped(entry, (key, written) => [field(key), rules(key, written)]) : each(field)(entry);
  }

  #value(field: string): Rewrite {
    const rewrite: Rewrite = (written) => {
      if (written === null || isMap(written)) return written;
      if (isList(written)) return written.map(rewrite);
      if (typeof written === 'string' && written.includes('{')) return this.#placeholders(written);
      return field === 'type' ? this.#rewriting.type(String(written)) : this.#rewriting.member(field, written);
    };
    return rewrite;
  }

  #filter(filter: Json): Json {
    if (isList(filter)) return filter.map((part) => this.#filter(part));
    return mapped(filter, (name, test) => {
      if (['$and', '$or', '$not'].includes(name)) return [name, this.#filter(test)];
      const isOfValue = !isMap(test) || !['empty', 'contains', 'match', 'notContains'].includes(String(test['op']));
      const value = isOfValue ? this.#value(name.split('.').at(-1)!) : each((text) => this.#placeholders(text));
      const member: Rewrite = (written) => this.#filter(written);
      const parts = { value, lt: value, lte: value, gt: value, gte: value, $any: member, $none: member };
      return [this.#dotted(name), isMap(test) ? withParts(test, parts) : value(test)];
    });
  }

  #includes(includes: Json): Json {
    return mapped(includes, (key, inner) => {
      const isLongForm =
        isMap(inner) && ['includes', 'filters'].some((part) => isMap(inner[part]) && !this.#schema.fields.has(part));
      return [this.#rewriting.field(key), isLongForm ? this.query(inner) : this.#includes(inner)];
    });
  }

  /** Below a key of the frontmatter, and after a `$`, names are no fields. */
  #dotted(name: string): string {
    let isField = true;
    return name.replace(/\$?[^\s.,!"']+/g, (part, at: number) => {
      if (name[at - 1] !== '.') isField = true;
      const now = isField ? this.#rewriting.field(part) : part;
      isField &&= this.#schema.fields.get(part)?.dataType === 'relation';
      return now;
    });
  }

  #total(word: string): string {
    return TOTAL.test(word) ? word.replace(/(?<=:).*/, (name) => this.#dotted(name)) : word;
  }

  /** Before a dot, `parent` is the folder above and no field. */
  #placeholders(text: string): string {
    return text.replace(
      /\{(parent\d*\.)?([A-Za-z][\w.-]*)(?=[|}])/g,
      (_, above = '', name: string) => `{${above}${this.#dotted(name)}`,
    );
  }

  #slot(source: string): string {
    const { field, view, member } = this.#rewriting;
    const condition = (text: string): string =>
      text.replace(
        /([\w-]+)( *(?:!=|<=|>=|=|<|>) *)(['"]?)(.+?)\3(?= AND | OR +[\w-]+ *[!<>=]|,|"? *$)/g,
        (_, key: string, sign: string, mark: string, value: string) => {
          const now = key === 'type' ? this.#rewriting.type(value) : String(member(key, value));
          return `${field(key)}${sign}${mark}${now}${mark}`;
        },
      );
    return source.replace(/(?:"[^"]*"|[^|])+/g, (part, at: number) => {
      if (at === 0) return this.#dotted(part);
      if (/^ *view *:/.test(part)) return part.replace(/[\w-]+(?=['"]? *$)/, view);
      if (/^ *orderBy *:/.test(part)) return part.replace(/(?<=:).*/, (names) => this.#dotted(names));
      return /^ *where *:/.test(part) ? condition(part) : this.#total(part);
    });
  }
}
