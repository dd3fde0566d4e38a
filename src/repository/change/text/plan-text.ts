import { compileForm } from '../../../document/compile.ts';
import type { Form, OpenReading, SaveReading } from '../../../document/form.ts';
import type { EntryAnswers } from '../../../document/read/open-entries.ts';
import type { SourceText, Operation } from '../../../model/change.ts';
import { IDENTITY_FIELDS, sameValue, valueOf } from '../../../model/entity.ts';
import { isFailure } from '../../../model/failure.ts';
import { additionOperations, sweepOperations } from '../../../model/plan/inferred.ts';
import { type ConfiguredPlan, planTransaction, type World } from '../../../model/plan/plan.ts';
import { configStage, stageConfigs } from '../../../model/plan/configs.ts';
import { readKnowing } from './open-entries.ts';

/** A file's bytes, with what they are read by and against. */
export interface TextToPlan {
  readonly form: Form;
  readonly bytes: Buffer;
  readonly base: SourceText | null;
  /** Its reading without any answers, where the caller has one already. */
  readonly first?: SaveReading;
  readonly answers?: EntryAnswers;
  /** Merges the reading's edits with the world. It may be called several times. */
  operationsOf(reading: SaveReading, world: World): Promise<readonly Operation[]>;
}

export interface PlannedText {
  readonly reading: SaveReading;
  readonly plan: ConfiguredPlan;
}

/** Reads a text and plans its save. With open frontmatter, the same transaction changes the type to suit the text. */
export async function planText(given: TextToPlan, world: World): Promise<PlannedText> {
  const { reading, answers } = await readKnowing(given, world);
  const text = { ...given, answers };
  if (reading.open === undefined) {
    return { reading, plan: await planTransaction(await text.operationsOf(reading, world), world) };
  }
  return (await planRetyped(text, reading.open, world)) ?? planOpen(text, reading, world, []);
}

/** What only the repository can find wrong with a value (a rule of the type, a missing target) leaves it in the text. */
async function planOpen(
  text: TextToPlan,
  first: SaveReading,
  world: World,
  removals: readonly Operation[],
): Promise<PlannedText> {
  const refused = new Map<string, string>();
  for (let reading = first; ; reading = text.form.read(text.bytes, text.base, refused, text.answers)) {
    const prelude = [...removals, ...additionOperations(reading.open!.additions)];
    const { config } = await planConfigs(prelude, world);
    const own = await text.operationsOf(reading, { ...world, config });
    const operations = [...prelude, ...own, ...withoutDefaults(own, reading.open!)];
    try {
      return { reading, plan: await planTransaction(operations, world) };
    } catch (error) {
      if (!isFailure(error, 'invalid') || error.spot.field === undefined || removals.length > 0) throw error;
      const { field } = error.spot;
      if (reading.open!.fields.has(field) && !refused.has(field)) refused.set(field, error.message);
      else if (reading.open!.lacks(field)) return planLacking(reading, operations, world);
      else throw error;
    }
  }
}

/** A default must not take the place of the value that a new file has in its text. */
function withoutDefaults(operations: readonly Operation[], { uid, unfit }: OpenReading): Operation[] {
  const creation = operations.find((step) => step.kind === 'create' && step.uid === uid);
  const fields = creation?.kind === 'create' ? [...unfit].filter((field) => !creation.values.has(field)) : [];
  const values = new Map(fields.filter((field) => !IDENTITY_FIELDS.has(field)).map((field) => [field, null]));
  return values.size === 0 ? [] : [{ kind: 'update', space: 'record', ref: uid, values }];
}

/** A required field is missing from the frontmatter. */
async function planLacking(reading: SaveReading, operations: Operation[], world: World): Promise<PlannedText> {
  const plan = await planTransaction(operations, world, { lenient: true });
  return { reading: { ...reading, warnings: [...reading.warnings, ...plan.warnings] }, plan };
}

/**
 * An editor that saves as one types shows `due: 2` before `due: 2031-05-01`. So while one file holds all that an
 * inferred field has, a value of another kind replaces the field.
 */
async function planRetyped(text: TextToPlan, open: OpenReading, world: World): Promise<PlannedText | undefined> {
  const { uid, type, outgrown } = open;
  const entity = outgrown.size === 0 ? undefined : (await world.reader.get([uid])).get(uid);
  if (entity === undefined) return undefined;
  const fields = [...outgrown].flatMap(([field, from]) => (sameValue(valueOf(entity, field), from) ? [field] : []));
  const writes = [{ before: entity, after: null }];
  const candidates = fields.map((field) => ({ type, field }));
  const sweep = await sweepOperations(candidates, { writes, config: world.config }, world.reader);
  if (sweep.length === 0) return undefined;
  try {
    const { config } = await planConfigs(sweep, world);
    const gone = fields.filter((field) => !config.schemas.record.types.get(type)!.fields.has(field));
    const values = new Map(gone.map((field) => [field, null]));
    const retyped = { ...text, form: compileForm(text.form.spec, config) };
    const removals = [...sweep, { kind: 'update', space: 'record', ref: uid, values } as const];
    return await planOpen(retyped, retyped.form.read(text.bytes, text.base, undefined, text.answers), world, removals);
  } catch (error) {
    if (isFailure(error, 'invalid')) return undefined;
    throw error;
  }
}

/** The config that some operations leave. The whole transaction's plan holds it against the records. */
async function planConfigs(operations: readonly Operation[], world: World): Promise<Pick<World, 'config'>> {
  const ofConfigs = operations.filter(({ space }) => space === 'config');
  if (ofConfigs.length === 0) return world;
  return { config: await stageConfigs(ofConfigs, configStage(world.config, world.reader.version), world.config) };
}
