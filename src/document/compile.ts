import { createHash } from 'node:crypto';
import type { Json } from '../model/entity.ts';
import { type Failure, within } from '../model/failure.ts';
import type { Config, Field, Schema } from '../model/schema/schema.ts';
import type { Form, FormSpec } from './form.ts';
import { listCodec, type Codec, markdownCodec, yamlCodec } from './codecs.ts';
import { markdownListCodec } from './markdown-list.ts';
import { both, needsOfShape, needsOfView } from './view/needs.ts';
import { openFormMethods } from './open/open-form.ts';
import { type OpenType, openTypeOf, stampOf } from './open/open-type.ts';
import { formMethods } from './form-methods.ts';
import { includedShape, openShape, type Shape, withNamesOf } from './view/shape.ts';
import { ViewCompiler } from './view/compiler.ts';

const FINGERPRINT_LENGTH = 22;

interface Compiled extends Pick<Form, 'needs' | 'time' | 'entryFields' | 'bodyFields' | 'look'> {
  readonly codec: Codec;
  /** What the fingerprint covers beside the spec. */
  readonly identity: Json;
  /** Set for the Markdown files of a type with open frontmatter. */
  readonly open?: OpenType;
}

/** Throws `invalid` for a view that cannot work. */
export function compileForm(spec: FormSpec, config: Config): Form {
  const schema = config.schemas[spec.space];
  const { codec, identity, open, ...compiled } = compileKind(spec, config);
  const fingerprint = createHash('sha256')
    .update(JSON.stringify([spec.space, spec.kind, spec.includes?.written ?? null, identity]))
    .digest('base64url')
    .slice(0, FINGERPRINT_LENGTH);
  if (open !== undefined)
    return { spec, fingerprint, ...compiled, stamp: stampOf(open), ...openFormMethods(open, spec, compiled.look) };
  return { spec, fingerprint, ...compiled, ...formMethods({ codec, spec, schema, look: compiled.look }) };
}

/** Other things are kept as saved text too, under names of their own. */
export function isFingerprint(form: string): boolean {
  return form.length === FINGERPRINT_LENGTH;
}

/** Every View compiles, used or not. Gives what only a view that is stored already may have. */
export function checkViews(config: Config): Failure[] {
  const compiler = new ViewCompiler(config, config.schemas.record);
  for (const { type, key } of config.entities) {
    if (type !== 'View' || key === null) continue;
    compiler.view(key, undefined);
    preambleOf(compiler, key);
  }
  return compiler.doubts;
}

function preambleOf(compiler: ViewCompiler, view: string): Field[] {
  return within({ entity: view }, () => compiler.sources.get(view)!.preamble.map((key) => compiler.field(key)));
}

function compileKind(spec: FormSpec, config: Config): Compiled {
  if (spec.kind === 'markdown') return compileMarkdown(spec, spec.view, config);
  if (spec.kind === 'list' && spec.view !== undefined) return compileMarkdownList(spec, spec.view, config);
  return compileYaml(spec, config.schemas[spec.space]);
}

function compileMarkdownList(spec: FormSpec & { kind: 'list' }, key: string, config: Config): Compiled {
  const compiler = new ViewCompiler(config, config.schemas[spec.space]);
  const view = compiler.view(key, spec.includes?.parsed);
  const sources = [...compiler.sources.values()];
  return {
    codec: markdownListCodec(view, spec.sortedBy ?? []),
    identity: [spec.item, sources.map(({ content, format }) => [content, format])],
    look: {},
    needs: needsOfView(view),
    entryFields: [...new Set(view.slots.map(({ field, total }) => (total?.relation ?? field).key))],
    time: latest([...sources, ...compiler.fields]),
  };
}

function compileMarkdown(spec: FormSpec, key: string, config: Config): Compiled {
  const schema = config.schemas[spec.space];
  const compiler = new ViewCompiler(config, schema);
  const view = compiler.view(key, spec.includes?.parsed);
  const columns = preambleOf(compiler, key).map((field) => ({
    field,
    filter: spec.includes?.parsed.get(field.key)?.filter,
  }));
  const sources = [...compiler.sources.values()];
  const type = spec.type === undefined ? undefined : schema.types.get(spec.type);
  const shape = withNamesOf(type, { columns, open: false, place: 'frontmatter' }, schema);
  const open = type?.frontmatter === 'open' ? openTypeOf(config, type, shape, view) : undefined;
  return {
    open,
    bodyFields: view.slots.map(({ field }) => field.key),
    codec: markdownCodec(schema, shape, view),
    identity: [
      sources[0]!.preamble,
      sources.map(({ content, format }) => [content, format]),
      ...(open ? [type!.key] : []),
    ],
    look: {
      shape,
      body: JSON.stringify([spec.includes?.written, sources.map(({ content, format }) => [content, format])]),
    },
    needs: both(needsOfShape(open ? { ...shape, columns: open.columns } : shape), needsOfView(view)),
    time: latest([...sources, ...compiler.fields, ...(shape.names ? [type!] : [])]),
  };
}

function compileYaml(spec: FormSpec, schema: Schema): Compiled {
  const first = [
    ...(spec.kind === 'yaml' && spec.space === 'record' ? ['uid'] : []),
    'key',
    ...(spec.type === undefined ? ['type'] : []),
    'tags',
  ];
  const type = schema.types.get(spec.type ?? '');
  const keyed = spec.includes === undefined ? openShape(schema, first) : includedShape(spec.includes.parsed);
  const shape = withNamesOf(type, keyed, schema);
  return {
    codec: spec.kind === 'list' ? listCodec(schema, shape) : yamlCodec(schema, shape),
    identity: [spec.kind === 'list' ? spec.item : null, shape.open ? first : null],
    look: { shape },
    needs: needsOfShape(shape),
    entryFields: shape.open ? undefined : shape.columns.map(({ field }) => field.key),
    // Of a field that an entity merely has, only the format of a list shows in the file.
    time: latest([
      ...(shape.open ? [...schema.fields.values()].filter((field) => field.many) : fieldsOf(shape)),
      ...(shape.names ? [type!] : []),
    ]),
  };
}

function fieldsOf({ columns }: Shape): Field[] {
  return columns.flatMap(({ field, nested }) => [field, ...(nested ? fieldsOf(nested) : [])]);
}

function latest(used: readonly { readonly time: number }[]): number {
  return used.reduce((most, { time }) => Math.max(most, time), 0);
}
