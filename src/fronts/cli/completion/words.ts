/** What a shell offers from the repository: types, fields, options and drafts. */
import type { Command } from 'commander';
import { privateDatabasePid } from '../../../host/database/private-database.ts';
import { inDraft, openTarget } from '../../../host/open-repository.ts';
import { findTarget } from '../../../host/target.ts';
import { IDENTITY_FIELDS } from '../../../model/entity.ts';
import { typeMeant } from '../../../model/plan/identities.ts';
import { fieldCalled } from '../../../model/schema/field-names.ts';
import { optionsFor } from '../../../model/schema/lookup.ts';
import type { EntityType, Schema } from '../../../model/schema/schema.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { liveEntity } from '../../../repository/read/references.ts';
import { Repository } from '../../../repository/repository.ts';

interface Typed {
  readonly command: string | undefined;
  readonly operands: readonly string[];
  readonly values: ReadonlyMap<string, string>;
  /** The option whose value the last word is. */
  readonly option: string | undefined;
  readonly last: string;
}

/** A prompt must not hang on a server that is away. */
const DEADLINE_MS = 2000;

/** All that can take the place of the last word. It starts no database. */
export async function wordsOffered(program: Command, words: readonly string[]): Promise<string[]> {
  const typed = readWords(program, words);
  const flags = Object.fromEntries(program.options.map((one) => [one.attributeName(), typed.values.get(one.long!)]));
  const target = await findTarget(flags);
  if (target.url === null && privateDatabasePid(target.home) === null) return [];
  const store = await inDraft(await openTarget(target, false, DEADLINE_MS), target, false);
  try {
    const offers =
      typed.option === '--draft' ||
      (typed.command === 'draft' && typed.option === undefined && typed.operands.length === 1)
        ? (await store.drafts.list()).map(({ name }) => name)
        : await offersFor(typed, await new Repository(store, target.author).now());
    const start = words.at(-1)!.slice(0, -typed.last.length || undefined);
    return offers.filter((offer) => offer.startsWith(typed.last)).map((offer) => start + offer);
  } finally {
    await store.close();
  }
}

function readWords(program: Command, words: readonly string[]): Typed {
  const options = [program, ...program.commands].flatMap((command) => command.options);
  const valued = new Set(options.flatMap(({ required, long, short }) => (required ? [long, short] : [])));
  const [operands, values] = [[] as string[], new Map<string, string>()];
  const split = words.flatMap((word) => /^(--[\w-]+)=(.*)$/s.exec(word)?.slice(1) ?? word);
  const last = split.pop()!;
  let option: string | undefined;
  for (const word of split.map((one) => one.replace(/^(['"])(.*)\1$/s, '$2'))) {
    if (option !== undefined) values.set(option, word);
    else if (!word.startsWith('-')) operands.push(word);
    option = option === undefined && valued.has(word) ? word : undefined;
  }
  return { command: operands[0], operands: operands.slice(1), values, option, last };
}

async function offersFor(typed: Typed, tree: Tree): Promise<string[]> {
  const { command, operands, values, option, last } = typed;
  const schema = tree.config.schemas.record;
  const isFirst = option === undefined && operands.length === 0;
  if (option === '--type' || (isFirst && (command === 'create' || command === 'schema')))
    return [...schema.types.keys()];
  const type = schema.types.get(typeMeant((await typeNamed(typed, tree)) ?? '', schema));
  const fields = [...(type ?? schema).fields.keys()].filter((key) => !IDENTITY_FIELDS.has(key)).concat('key');
  if (option !== undefined) return fields.map((key) => /^(?:.*,)?!?/.exec(last)![0] + key);
  if (command === 'migrate') return namesToMigrate(operands, schema, fields);
  if (command !== 'create' && (command !== 'set' || (isFirst && !values.has('--where')))) return [];
  const [start, name] = /^([^=]+?)[+-]?=(?:.*,)?/.exec(last) ?? [];
  return name === undefined ? fields.map((key) => `${key}=`) : valuesOf(name, type, schema).map((one) => start + one);
}

function namesToMigrate([kind, first, ...more]: readonly string[], schema: Schema, fields: string[]): string[] {
  if (first !== undefined)
    return kind === 'rename-option' && more.length === 0 ? [...valuesOf(first, undefined, schema)] : [];
  if (kind === 'rename-type' || kind === 'keys') return [...schema.types.keys()];
  return kind === 'rename-field' || kind === 'rename-option' || kind === 'convert' ? fields : [];
}

/** A filter may be half typed, so it is searched and not parsed. */
async function typeNamed({ command, operands: [first], values }: Typed, tree: Tree): Promise<string | undefined> {
  if (command === 'create') return first;
  if (values.has('--where')) return /\btype: *([\w-]+)/.exec(values.get('--where')!)?.[1];
  return command === 'set' && first !== undefined ? (await liveEntity(tree, first))?.type : values.get('--type');
}

function valuesOf(name: string, type: EntityType | undefined, schema: Schema): readonly string[] {
  const field = fieldCalled(schema, type, name) ?? schema.fields.get(name);
  return field === undefined ? [] : field.dataType === 'boolean' ? ['true', 'false'] : optionsFor(field, type);
}
