import type { Operation, Plan } from '../change.ts';
import { checkConfigChange } from '../rules/config-change.ts';
import { sweepOperations, valuesLost } from './inferred.ts';
import { configStage, stageConfigs } from './configs.ts';
import { stageRecords } from './records.ts';
import type { Reader } from '../reader.ts';
import type { Config } from '../schema/schema.ts';
import { Stage } from './stage.ts';

/** A repository at one version: its configs, and a reader of its records. */
export interface World {
  readonly config: Config;
  readonly reader: Reader;
}

/** `config` is the one after the plan: the same object if no config changed. */
export type ConfiguredPlan = Plan & { readonly config: Config };

/**
 * Checks a transaction and works out all that it writes. Configs apply first. With `lenient`, a value that would be
 * refused is kept as it is, with a warning. An inferred field goes with its last value, unless `keepInferred` is set.
 */
export async function planTransaction(
  operations: readonly Operation[],
  world: World,
  { lenient = false, keepInferred = false }: { readonly lenient?: boolean; readonly keepInferred?: boolean } = {},
): Promise<ConfiguredPlan> {
  const plan = await planAsGiven(operations, world, lenient);
  const sweep = keepInferred ? [] : await sweepOperations(valuesLost(plan), plan, world.reader);
  return sweep.length === 0 ? plan : planAsGiven([...operations, ...sweep], world, lenient);
}

async function planAsGiven(operations: readonly Operation[], world: World, lenient: boolean): Promise<ConfiguredPlan> {
  const ofConfigs = operations.filter((step) => step.space === 'config');
  const configs = ofConfigs.length === 0 ? undefined : configStage(world.config, world.reader.version, lenient);
  const config = configs === undefined ? world.config : await stageConfigs(ofConfigs, configs, world.config);

  const former = world.config.schemas.record;
  const records = new Stage(config.schemas.record, world.reader, lenient);
  await stageRecords(
    operations.filter((step) => step.space === 'record'),
    records,
    former,
  );
  if (configs !== undefined && config !== world.config) await checkConfigChange(former, records, configs);
  return planOf(config, records, configs);
}

export function planOf(config: Config, records: Stage, configs?: Stage): ConfiguredPlan {
  return {
    writes: [...(configs?.writes() ?? []), ...records.writes()],
    basis: records.basis(),
    warnings: [...(configs?.warnings ?? []), ...records.warnings],
    ...(records.consequences.length > 0 && { consequences: records.consequences }),
    ...(records.duplicates.length > 0 && { duplicates: records.duplicates }),
    config,
  };
}
