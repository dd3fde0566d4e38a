import type { SaveReading } from '../../document/form.ts';
import type { Operation, Plan } from '../../model/change.ts';
import { valueOf } from '../../model/entity.ts';
import { Failure } from '../../model/failure.ts';
import { planTransaction, type World } from '../../model/plan/plan.ts';
import { currentItem } from '../../navigation/files/files.ts';
import { checkSpans, choicesAlong, valuesOf } from '../../navigation/paths/fit.ts';
import { lookupName } from '../../navigation/paths/lookup.ts';
import { withTargets } from '../../navigation/paths/pieces.ts';
import type { Tree } from '../../navigation/tree.ts';
import { asCopy } from './copy.ts';
import type { Create } from './intent.ts';
import { claiming } from './move.ts';
import { type Proposal, worldOf } from './proposal.ts';
import { type Creation, impliedAfter, withImplied } from './text/implied-values.ts';
import type { NewFile } from './text/new-file.ts';
import { type Meaning, meaningOf } from './text/operations.ts';
import { hasOwnSpelling } from './text/own-spelling.ts';
import { planText } from './text/plan-text.ts';

/** Creates an entity from the filter's equalities, the ancestors, the path's values and the text. */
export async function planCreate(
  tree: Tree,
  { file: typed, copyOf, claimsName, mustBeFree, folderName }: Create,
): Promise<Proposal> {
  if (mustBeFree && (await lookupName(tree, mustBeFree.among, mustBeFree.name))?.kind === 'file')
    throw new Failure('exists', `someone else has created ${mustBeFree.name} meanwhile`, 'Choose another name.');
  const file = copyOf === undefined ? typed : await asCopy(tree, typed, copyOf);
  const { fit, bytes } = file;
  const choices = await withTargets(tree, fit.choices);
  let [owner, hasFreshUid, meaning]: [string, boolean?, Meaning?] = [file.own.uid];
  const operationsOf = async ({ own, others }: NewFile, world: World): Promise<readonly Operation[]> => {
    const creation = withName(withImplied(own, valuesOf(choicesAlong(tree, { ...fit, choices }))), folderName, world);
    ({ uid: owner, hasFreshUid } = creation);
    meaning = await meaningOf({ own: creation, edits: others }, world);
    return meaning.operations;
  };
  const [form, world] = [currentItem(tree, fit.place)?.form, worldOf(tree)];
  // Open frontmatter and entries are read again, since they depend on what the commit meets.
  const { reading, plan: unclaimed } =
    form !== undefined && (file.reading?.open !== undefined || file.reading?.openEntries?.length)
      ? await planText(
          { form, bytes, base: null, operationsOf: (again, now) => operationsOf(asRead(file, again), now) },
          world,
        )
      : { reading: file.reading, plan: await planTransaction(await operationsOf(file, world), world) };
  const created = unclaimed.writes.find(({ after }) => after?.uid === owner)?.after;
  if (created) checkSpans(fit, created);
  const plan = claimsName && created ? claiming(unclaimed, created, fit) : unclaimed;

  const address = { place: fit.place, owner };
  if (form === undefined || reading === null) return { plan, result: { address } };
  const sourceText = meaning!.withEntities(reading.sourceText);
  // An empty file reads as the skeleton of its view. A text that lacks values is kept, to be known when it comes again.
  const isRendered =
    bytes.length === 0 ||
    (reading.plain && !hasSuppliedValues(plan, owner, file.own) && !(await hasOwnSpelling(tree.snapshot, reading)));
  const kept = isRendered ? [] : [{ form: form.fingerprint, owner, sourceText }];
  const textless = isRendered && hasFreshUid ? [{ form: form.fingerprint, owner }] : [];
  const implied = impliedAfter(undefined, [], plan.writes);
  const base = { kind: 'written', address, form, sourceText, bytes, implied } as const;
  return {
    plan,
    texts: [...kept, ...(file.listedTexts ?? [])],
    textless,
    result: { address, base, warnings: reading.warnings },
  };
}

/** A folder has no text to give a required title or name in. */
function withName(creation: Creation, name: string | undefined, { config }: World): Creation {
  const rules = config.schemas[creation.space].types.get(creation.type)?.fields;
  const isWanted = (key: string): boolean => {
    const { required, value, default: usual } = rules?.get(key) ?? {};
    return required === true && (value ?? usual) === undefined && !creation.values.has(key);
  };
  const named = name === undefined ? [] : ['title', 'name'].filter(isWanted).map((key) => [key, name] as const);
  return named.length === 0 ? creation : { ...creation, values: new Map([...creation.values, ...named]) };
}

function hasSuppliedValues({ writes }: Plan, owner: string, { values }: Creation): boolean {
  const made = writes.find(({ after }) => after?.uid === owner)?.after;
  const fields = made?.space === 'record' ? ['key', ...Object.keys(made.fields)] : [];
  return fields.some((field) => valueOf(made!, field) !== undefined && (values.get(field) ?? null) === null);
}

/** The file by a later reading of its text. A copy keeps the values that it was given. */
function asRead(file: NewFile, { edits: [own, ...others] }: SaveReading): NewFile {
  const isCopy = file.own !== file.reading?.edits[0];
  return isCopy ? { ...file, own: { ...file.own, uid: own!.uid } } : { ...file, own: own as Creation, others };
}
