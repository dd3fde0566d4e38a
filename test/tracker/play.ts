/** What each kind of step does, and what the oracle is told of it. */
import { setTimeout as sleep } from 'node:timers/promises';
import { OWN_READING_MS } from '../../src/editing/bases/among-candidates.ts';
import { edited, reverted } from './edits.ts';
import { describeChange, differing, type Facts, factsOf, hasMovedLine, withFact } from './facts.ts';
import type { Dice, Kind } from './generator.ts';
import type { Scene } from './known-faults.ts';
import { type Fault, faultsOfBystander, faultsOfSave, type Outcome, outcomeOf, type Save } from './oracle.ts';
import { PLACES, TASK_VIEWS } from './schema.ts';
import type { Task, World } from './world.ts';
import type { Draft, Reply, Writer } from './writers.ts';

export interface Turn {
  readonly world: World;
  readonly writer: Writer;
  readonly task: Task;
  readonly dice: Dice;
  /** Adds to what a failure prints of this step. */
  note(text: string): void;
}

export interface Played {
  readonly way?: string;
  readonly outcome?: Outcome;
  readonly scene?: Scene;
  readonly faults?: readonly Fault[];
}

/** Kinds of step that only some writers take. */
export const TAKEN_BY: Partial<Record<Kind, readonly Writer['kind'][]>> = {
  peek: ['editor', 'shell'],
  'sed -i': ['shell'],
  '>>': ['shell'],
  set: ['library'],
};

export const PLAYS: Record<Kind, (turn: Turn) => Promise<Played | void>> = {
  load: async (turn) => void (await load(turn)),
  peek,
  edit: (turn) => change(turn, (text) => edited(text, turn.world.word(), turn.dice)),
  revert: (turn) => change(turn, (text) => reverted(text, turn.task.past, turn.dice)),
  'save again': async (turn) => saveDraft(turn, await draftOf(turn)),
  async 'save later'(turn) {
    const draft = await draftOf(turn);
    turn.writer.drafts.set(turn.task, { ...draft, text: edited(draft.text, turn.world.word(), turn.dice) });
  },
  'sed -i'(turn) {
    const { facts } = turn.task;
    const name = turn.dice.oneOf(Object.keys(facts).filter((one) => facts[one] && one !== 'room'));
    const word = turn.world.word();
    return changeWithTool(turn, 'sed -i', `s/ ${facts[name]}$/ ${word}/`, { [name]: word });
  },
  '>>'(turn) {
    const word = turn.world.word();
    const name = `line${word.slice(1)}`;
    return changeWithTool(turn, '>>', `${name} ${word}\n`, { [name]: word });
  },
  async set({ world, writer, task, dice, note }) {
    const [before, fields] = [task.facts, { [dice.oneOf(['owner', 'room'])]: world.word() }];
    note(JSON.stringify(fields));
    await world.library.set(task.key, fields);
    return judgeChange({ world, writer, task }, before, fields);
  },
  create,
  async 'rename file'({ world, writer, task, dice, note }) {
    const [before, place, title] = [task.facts, dice.oneOf(['tasks', 'projects'] as const), world.word()];
    note(`${world.pathOf(task, place)} to ${title}`);
    await writer.rename(world.pathOf(task, place), world.pathOf(task, place, title));
    // Whoever renames a file knows that its old name is free, and opens it anew.
    writer.drafts.delete(task);
    return judgeChange({ world, writer, task }, before, { title });
  },
  /** Open files follow their folder, as they do for a program that works inside it. */
  async 'rename folder'({ world, writer, note }) {
    const name = world.word();
    note(`${world.folder} to ${name}`);
    await writer.rename(`projects/${world.folder}`, `projects/${name}`);
    world.folder = name;
    return settled(world);
  },
  async 'change view'({ world, dice, note }) {
    const view = dice.oneOf(TASK_VIEWS);
    note(JSON.stringify([view.preamble, view.viewContent]));
    await world.teammate.configs({ $ref: 'task', ...view });
    world.showsKey = view.preamble.includes('key');
    return settled(world);
  },
  /** Long enough for an opening before it to count as a reload. */
  pause: () => sleep(OWN_READING_MS + 100),
  async remount({ world, dice, note }) {
    const mount = dice.below(2);
    note(`mount ${mount}`);
    await world.remount(mount);
    return settled(world);
  },
};

export async function settled(world: World): Promise<Played> {
  await world.settle();
  return { faults: await world.observe() };
}

async function load({ world, writer, task, dice, note }: Turn): Promise<Draft> {
  const place = (dice.below(4) > 0 && writer.drafts.get(task)?.place) || dice.oneOf(PLACES);
  const path = world.pathOf(task, place);
  const reading = await writer.read(path);
  note(`loads ${path} ${JSON.stringify(reading.text)}`);
  const [name, loaded] = [task.facts.title!, factsOf(reading.text)];
  const draft = { ...reading, place, name, remounts: world.remounts.length, loaded, peeked: [] };
  writer.drafts.set(task, draft);
  return draft;
}

async function draftOf(turn: Turn): Promise<Draft> {
  return turn.writer.drafts.get(turn.task) ?? load(turn);
}

/** Opens the file as a search or a comparison does, and keeps the text that it had. */
async function peek(turn: Turn): Promise<void> {
  const { world, writer, task, note } = turn;
  const draft = await draftOf(turn);
  const path = world.pathOf(task, draft.place);
  const { text } = await writer.read(path);
  note(`opens ${path} ${JSON.stringify(text)}`);
  writer.drafts.set(task, { ...draft, peeked: [...draft.peeked, factsOf(text)], decided: draft.told });
}

/** Half of the changes start from the present text, or nearly all would meet a conflict. */
async function change(turn: Turn, type: (text: string) => string): Promise<Played> {
  const draft = turn.dice.below(2) === 0 ? await load(turn) : await draftOf(turn);
  return saveDraft(turn, { ...draft, text: type(draft.text) });
}

async function saveDraft(turn: Turn, draft: Draft): Promise<Played> {
  const { world, writer, task, dice, note } = turn;
  const [way, path] = [dice.oneOf(writer.ways), draft.path ?? world.pathOf(task, draft.place, draft.name)];
  const [{ text, base, loaded, peeked, decided }, written] = [draft, factsOf(draft.text)];
  // Two people who put one line back have it twice, by right, and facts cannot express that.
  if (Object.keys(written).some((name) => /^(line|note)/.test(name) && !loaded[name] && task.facts[name]))
    return saveDraft(turn, await load(turn));
  // Nor can they express that a line was taken out and put back elsewhere, which is a change of it.
  if (hasMovedLine(loaded, written)) return saveDraft(turn, await load(turn));
  note(`saves ${path} (${way}), having changed ${describeChange(loaded, written)}`);
  const reply = await writer.save(way, path, text, (rejected) => rejected === text, base);
  const isOldName = path !== world.pathOf(task, draft.place);
  // A text that was taken for a copy becomes a twin now, and not in some later step.
  if (isOldName) await world.settle();
  const { save, ...played } = await judge(turn, { loaded, peeked, decided, written }, reply);
  const told = save.isTold ? save.after : draft.told;
  writer.drafts.set(task, { ...draftAfter(draft, save, reply), told });
  const isByStranger = !save.isWriterKnown || (writer.kind === 'shell' && way !== '>');
  const scene = {
    save,
    past: task.past,
    isOldName,
    isByStranger,
    hasKey: world.showsKey && /^key: /m.test(text),
    hasRemounted: world.remounts.slice(draft.remounts).includes(writer.mount),
  };
  return { way, scene, ...played };
}

/** A change that did not arrive is still one that the next save must hold, or tell of. */
function draftAfter(draft: Draft, { loaded, written, after, isRefused }: Save, { reloaded }: Reply): Draft {
  if (isRefused) return draft;
  if (reloaded) return { ...draft, ...reloaded, loaded: factsOf(reloaded.text) };
  const missing = differing(loaded, written).filter((name) => after[name] !== written[name]);
  return { ...draft, loaded: { ...written, ...Object.fromEntries(missing.map((name) => [name, loaded[name]])) } };
}

/** Saves a text without a key under a new name, and keeps it open. The new task takes the place of its model. */
async function create({ world, writer, task, dice, note }: Turn): Promise<Played> {
  const [name, place, way] = [world.word(), dice.oneOf(['tasks', 'projects'] as const), dice.oneOf(writer.ways)];
  const model = await world.library.read(world.pathOf(task, 'keys'));
  const text = withFact(model.text.replace(/^key: .*\n/m, ''), 'title', name);
  const [path, loaded] = [world.pathOf(task, place, name), factsOf(text)];
  note(`saves ${path} (${way}) ${JSON.stringify(text)}`);
  const { refusal, reloaded } = await writer.save(way, path, text, () => false);
  if (refusal !== undefined) throw new Error(`a new file was refused: ${refusal}`);
  const made = await world.replace(task, loaded);
  note(`makes ${made.key}`);
  // A shell whose child made the file has opened no version of it, and is no writer until it does.
  if (way.startsWith('|')) return settled(world);
  writer.drafts.set(made, {
    text,
    ...reloaded,
    place,
    name,
    remounts: world.remounts.length,
    loaded: factsOf(reloaded?.text ?? text),
    peeked: [],
  });
  return settled(world);
}

/** The tool works on the present text. The shell keeps the one that it read before. */
async function changeWithTool(turn: Turn, way: string, argument: string, changes: Facts): Promise<Played> {
  const { world, writer, task, dice, note } = turn;
  const draft = writer.drafts.get(task);
  const path = world.pathOf(task, draft?.place ?? dice.oneOf(PLACES));
  const [loaded, written] = [task.facts, { ...task.facts, ...changes }];
  note(`${path}: ${describeChange(loaded, written)}`);
  const reply = await writer.save(way, path, argument, (text) => text.includes(`${Object.values(changes)[0]}\n`));
  const { outcome, faults } = await judge(turn, { loaded, peeked: [], written }, reply);
  // An append shows its writer nothing.
  if (draft && way !== '>>')
    writer.drafts.set(task, { ...draft, peeked: [...draft.peeked, loaded, task.facts], decided: draft.told });
  return { outcome, faults };
}

async function judge(
  turn: Turn,
  text: Pick<Save, 'loaded' | 'peeked' | 'decided' | 'written'>,
  { refusal, reason }: Reply,
) {
  const { world, writer, task, note } = turn;
  const before = task.facts;
  const own = [...task.authors].flatMap(([name, author]) => (author === writer.name ? name : []));
  const faults = await world.observe(task, writer.name);
  // A shell's `>` does not look at what `close` answers.
  const isRefusedUnseen = reason?.includes('was not saved') && differing(before, task.facts).length === 0;
  const save: Save = {
    ...text,
    before,
    after: task.facts,
    own,
    isRefused: refusal !== undefined || isRefusedUnseen === true,
    isTold: reason !== undefined,
    isWriterKnown: world.driver === 'native' || writer.kind === 'library',
  };
  const outcome = outcomeOf(save);
  const cause = /^cause: .*/m.exec(reason ?? '')?.[0];
  note([outcome, refusal, cause, `the task changes ${describeChange(before, task.facts)}`].filter(Boolean).join(', '));
  return { save, outcome, faults: [...faults, ...faultsOfSave(save)] };
}

/** For a change that is made without a text, and so must change just that. */
async function judgeChange(turn: Pick<Turn, 'world' | 'writer' | 'task'>, before: Facts, changes: Facts) {
  const faults = await turn.world.observe(turn.task, turn.writer.name);
  return { faults: [...faults, ...faultsOfBystander(turn.task.key, { ...before, ...changes }, turn.task.facts)] };
}
