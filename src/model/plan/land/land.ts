/** Merges a draft into the present. Where the present has not moved, the result is the draft. */
import type { Change } from '../../change.ts';
import type { Space } from '../../entity.ts';
import { type Failure, isFailure } from '../../failure.ts';
import { checkConfigChange } from '../../rules/config-change.ts';
import { changeWithPresentNames } from '../../schema/former-names.ts';
import { configAfter, configStage } from '../configs.ts';
import type { TypeField } from '../inferred.ts';
import { removeStaleMirrors } from '../mirrors.ts';
import { type ConfiguredPlan, planOf, type World } from '../plan.ts';
import { refsInSchema } from '../records.ts';
import { removeReferences } from '../references.ts';
import { Stage } from '../stage.ts';
import { breakCircles } from './circles.ts';
import { type Clash, Clashes, type Side } from './clashes.ts';
import { keepInferred, mergeConfigs } from './configs.ts';
import { mergeEntity, settleKeys, type WorkedOn } from './merge-entities.ts';
import { followRenames } from './renames.ts';
import { restoreLinks, settleRelations } from './relations.ts';
import { settleRules, settleUnique } from './rules.ts';

export interface Landing {
  /** From the draft's base to its last version. An entity that is only in `workedOn` has one that changes nothing. */
  readonly changes: readonly Change[];
  readonly base: number;
  readonly draft: World;
  readonly present: World;
  readonly workedOn: WorkedOn;
  /** The relations by which folders lie in folders. */
  readonly nesting: readonly string[];
  readonly prefer: Side | undefined;
  /** Throws where a config cannot work for a reason that the model does not know. */
  checkConfig(config: World['config']): void;
}

export interface Landed {
  /** With each clash settled for the side that is preferred, if it can be. */
  readonly plan: ConfiguredPlan;
  readonly clashes: readonly Clash[];
  /** Inferred fields that one side had dropped. */
  readonly maybeUnused: readonly TypeField[];
}

/** A change of config that breaks a rule is left out, and the rest is tried again. */
export async function planLanding(landing: Landing): Promise<Landed> {
  const changesIn = (space: Space): Change[] =>
    landing.changes.filter(({ before, after }) => (before ?? after)!.space === space);
  const [records, refused]: [Change[], Clash[]] = [changesIn('record'), []];
  for (let configs = changesIn('config'); ;) {
    try {
      const landed = await merge(configs, records, landing);
      return { ...landed, clashes: [...refused, ...landed.clashes] };
    } catch (error) {
      if (!isFailure(error, 'invalid') || configs.length === 0) throw error;
      const blamed = blamedFor(error, configs);
      for (const { before, after } of blamed)
        refused.push({ entity: (after ?? before)!, cause: error.message, breaksRule: true });
      configs = configs.filter((change) => !blamed.includes(change));
    }
  }
}

function blamedFor({ spot }: Failure, configs: readonly Change[]): readonly Change[] {
  const named = configs.filter(({ before, after }) => [before?.key, after?.key].includes(spot.entity ?? ''));
  return named.length > 0 ? named : configs;
}

async function merge(ofConfigs: readonly Change[], drafted: readonly Change[], landing: Landing): Promise<Landed> {
  const { draft, present, workedOn } = landing;
  const clashes = new Clashes(landing.prefer);
  const configs = configStage(present.config, present.reader.version);
  mergeConfigs(ofConfigs, { stage: configs, clashes, workedOn });
  const maybeUnused = keepInferred(configs, [present.config, draft.config]);
  configs.checkKeys();
  const config = configAfter(configs, present.config);
  if (config !== present.config) landing.checkConfig(config);

  const stage = new Stage(config.schemas.record, present.reader, true);
  const merging = { stage, clashes, workedOn };
  const ofRecords = drafted.map((change) => changeWithPresentNames(change, stage.schema));
  const refs = ofRecords.flatMap(({ before, after }) => [
    (before ?? after)!.uid,
    ...(after?.key && after.key !== before?.key ? [after.key] : []),
  ]);
  await stage.load(refs, refsInSchema(stage.schema));
  await followRenames(stage, present.config.schemas.record);
  for (const change of ofRecords) mergeEntity(change, merging);
  // A move that is taken back may lead to what is deleted, and what comes back may close a circle.
  for (let isSettled = false; !isSettled;) {
    await settleRelations(merging, draft.reader);
    await restoreLinks(stage, ofRecords, draft.reader);
    isSettled = true;
    for (const field of landing.nesting) if (await breakCircles(merging, field, draft.reader)) isSettled = false;
  }
  settleRules(merging, draft.config, config);
  removeReferences(
    stage,
    stage.alive().map(({ uid }) => uid),
  );
  await stage.load(stage.alive().flatMap(({ before, key }) => (key === null || key === before?.key ? [] : key)));
  settleKeys(merging);
  stage.checkKeys();
  await removeStaleMirrors(stage);
  await settleUnique(merging, ({ version }) => version > landing.base);
  if (config !== present.config)
    await checkConfigChange(present.config.schemas.record, stage, configs, 'where they fit');
  return { plan: planOf(config, stage, configs), clashes: clashes.found, maybeUnused };
}
