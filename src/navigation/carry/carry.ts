/** What a person typed belongs to the entity. So when its file gets another form, the saved text goes along. */
import type { TypedText } from '../../document/form.ts';
import { isMarkdownText } from '../../document/layout.ts';
import type { TextAddress, TextWrite } from '../../model/change.ts';
import { attempt, Failure } from '../../model/failure.ts';
import { pagesOf } from '../../model/pages.ts';
import type { TextState } from '../../store/store.ts';
import { mayMatch } from '../files/dependencies.ts';
import type { FileData } from '../files/files.ts';
import type { FileItem } from '../items/item.ts';
import type { Tree } from '../tree.ts';
import { Losses } from './losses.ts';
import { formsOf, type Move } from './moves.ts';
import { filesOwnedBy } from './owned-files.ts';

const OWNERS_A_PAGE = 250;

export interface Carrying {
  /** The same records and texts as `tree`, under the config before the change. */
  readonly former: Tree;
  readonly tree: Tree;
  readonly moves: readonly Move[];
  /** By default, all that have a text to move. */
  readonly owners?: readonly string[];
  /** True for a text that is right for `tree` already. */
  readonly isSuited?: (address: TextAddress) => boolean;
  warn(warning: string): void;
}

/** A text on its way. */
interface Arrival {
  readonly move: Move;
  readonly typed: TypedText;
  readonly time: number;
}

/** The writes that carry the texts, a page at a time. After the last page it refuses a change that would lose any. */
export async function* carriedTexts(carrying: Carrying): AsyncGenerator<TextWrite[]> {
  const { former, tree, moves } = carrying;
  const losses = new Losses();
  const forms = [...new Set(moves.map(({ form }) => form))];
  const owners = carrying.owners ?? [
    ...new Set((await Promise.all(forms.map((form) => tree.snapshot.textOwners(form)))).flat()),
  ];
  for (const page of pagesOf(owners, OWNERS_A_PAGE)) yield await carryPage(carrying, page, losses);
  await losses.tell(former, tree, carrying.warn);
}

async function carryPage(carrying: Carrying, owners: readonly string[], losses: Losses): Promise<TextWrite[]> {
  const { tree, moves } = carrying;
  const writes = new Map<string, TextWrite>();
  const [left, kept] = [new Map<string, TextWrite>(), new Set<string>()];
  const arrivalsOf = arrivalReader(carrying, owners);
  const shown = formsOf(tree);
  for (const form of new Set(moves.map(({ to }) => to.form.fingerprint))) {
    const incoming = moves.filter(({ to }) => to.form.fingerprint === form);
    const arrivals = await Promise.all(incoming.map(arrivalsOf));
    const concerned = owners.filter((owner) => arrivals.some((byOwner) => byOwner.has(owner)));
    if (concerned.length === 0) continue;
    const [files, stored] = await Promise.all([
      filesOwnedBy(tree, incoming[0]!.to, concerned),
      tree.snapshot.texts(form, concerned),
    ]);
    for (const [owner, file] of files) {
      const wanted = arrivals
        .flatMap((byOwner) => byOwner.get(owner) ?? [])
        .filter(isWantedBy(file, stored.get(owner)));
      if (wanted.length === 0) continue;
      const { write, lost } = carryInto(file, stored.get(owner), wanted);
      if (write !== undefined) writes.set(`${form} ${owner}`, { form, owner, sourceText: write.sourceText });
      for (const { move } of wanted) {
        if (lost.length > 0) losses.add(move, owner, lost, move.replaces && isShown(move.to, file));
        // An item that is only removed leaves its texts behind, for the day that it comes back.
        const isMoved = lost.length === 0 && (move.replaces || move.from === undefined) && !shown.has(move.form);
        if (isMoved) left.set(`${move.form} ${owner}`, { form: move.form, owner, sourceText: null });
        else if (lost.length > 0) kept.add(`${move.form} ${owner}`);
      }
    }
  }
  return [...writes.values(), ...[...left].flatMap(([address, write]) => (kept.has(address) ? [] : write))];
}

/** Reads each form's texts once, as their files showed them last. */
function arrivalReader(
  { former, isSuited }: Carrying,
  owners: readonly string[],
): (move: Move) => Promise<ReadonlyMap<string, Arrival>> {
  const read = async ({ form, from }: Move): Promise<[string, Omit<Arrival, 'move'>][]> => {
    const stored = [...(await former.snapshot.texts(form, owners))].filter(
      ([owner, { saved }]) => saved !== null && !isSuited?.({ form, owner }),
    );
    const having = stored.map(([owner]) => owner);
    const files = from && having.length > 0 ? await filesOwnedBy(former, from, having) : undefined;
    return stored.map(([owner, { saved, time }]) => {
      const file = files?.get(owner);
      const shown = file && attempt(() => file.form.sourceText(file.subjects, file.saved));
      const text = shown === undefined || shown instanceof Failure ? saved! : shown;
      return [owner, { typed: { text, form: from?.form }, time }];
    });
  };
  const known = new Map<string, ReturnType<typeof read>>();
  return async (move) => {
    if (!known.has(move.form)) known.set(move.form, read(move));
    return new Map((await known.get(move.form)!).map(([owner, one]) => [owner, { ...one, move }]));
  };
}

function isShown({ scope, query }: FileItem, { subjects: [subject] }: FileData): boolean {
  return query !== undefined || scope === null || (subject !== undefined && mayMatch(scope, subject.entity));
}

/** A stranded text goes only into a file of its own kind, and not into one that was saved after it. */
function isWantedBy(file: FileData, stored: TextState | undefined): (arrival: Arrival) => boolean {
  return ({ move, typed, time }) => {
    if (move.replaces) return true;
    if (!isShown(move.to, file)) return false;
    if (move.from !== undefined) return true;
    const isOwnKind = isMarkdownText(typed.text) === (file.form.spec.kind === 'markdown');
    return file.subjects.length > 0 && isOwnKind && time > (stored?.time ?? 0);
  };
}

/** The text of the file that is replaced gives the shape; failing that, the one that the file has already. */
function carryInto(
  { form, subjects, saved }: FileData,
  stored: TextState | undefined,
  arrivals: readonly Arrival[],
): { write?: Pick<TextWrite, 'sourceText'>; lost: readonly string[] } {
  const newestFirst = arrivals.toSorted((a, b) => b.time - a.time);
  const typedBy = (replaces: boolean): TypedText[] =>
    newestFirst.filter(({ move }) => move.replaces === replaces).map(({ typed }) => typed);
  const outcome = attempt(() => {
    const isOwnText = arrivals.some(({ move }) => move.form === form.fingerprint);
    const own = stored?.saved && !isOwnText ? [{ text: form.sourceText(subjects, saved), form }] : [];
    const [first, ...others] = new Set([...typedBy(true), ...own, ...typedBy(false)]);
    const { sourceText, plain, lost } = form.carry(subjects, [first!, ...others]);
    if (plain) return { write: stored?.saved ? { sourceText: null } : undefined, lost };
    const isSame = isOwnText && form.render(subjects, saved).equals(form.render(subjects, sourceText));
    return { write: isSame ? undefined : { sourceText }, lost };
  });
  return outcome instanceof Failure ? { lost: [outcome.message] } : outcome;
}
