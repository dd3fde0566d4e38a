/**
 * The life of a name on one front: its states, the events that befall it, and the table that leads from one to the
 * next. Nothing here has an effect or reads a clock.
 *
 * A path shows the first of these that applies: a file that is being created, a loose file, nothing if it is `removed`,
 * the navigation's answer, the file of an `old` name, a loose folder, a folder that leads to an old name.
 */
import type { Attached, AttachmentName } from '../../model/attachment.ts';
import type { FileAddress } from '../../navigation/files/files.ts';
import type { Fit } from '../../navigation/paths/fit.ts';
import type { OwnName } from '../../repository/change/intent.ts';
import type { Rendering } from '../../repository/read/renderings.ts';
import type { Actor, Target } from '../front.ts';

/** How long a copy waits after it was last written to. */
export const COPY_WAIT_MS = 2000;
/** How long a file or a folder counts as just made. */
const YOUNG_MS = 60 * 1000;
/** How long an old name lasts unused. */
export const OLD_NAME_MS = 60 * 60 * 1000;

export type State =
  /** The name is whatever the navigation or the loose files make of it. */
  | { readonly is: 'plain' }
  /** It fits an item, and has been created and not yet saved. One that `replaces` a removed file is that file. */
  | { readonly is: 'created'; readonly replaces: boolean; readonly isExclusive: boolean }
  | ({ readonly is: 'loose' } & LooseFile)
  /** A copy of an entity's file. It is loose until it is `due`, in case it is an editor's temporary file. */
  | ({ readonly is: 'waiting'; readonly due: number } & LooseFile)
  /** A commit is under way that may take the name away before it returns. */
  | { readonly is: 'saving'; readonly old: OldName; readonly before: State }
  /** A save may have moved the file on. The name still opens, and is not listed. */
  | { readonly is: 'old'; readonly old: OldName; readonly until: number }
  /** A folder that has moved as soon as it was made or renamed. */
  | { readonly is: 'oldFolder'; readonly until: number }
  /** It is absent here, and nowhere else yet. */
  | { readonly is: 'removed'; readonly removal: PendingRemoval };

/** A state, and what is remembered of the name whichever state it is in. */
export interface Life {
  readonly state: State;
  readonly young?: Young & Lapsing;
  readonly newFolder?: NewFolder & Lapsing;
  readonly paste?: Paste & Lapsing;
  /** A time set with `utimens`. It holds while the file has the bytes of this digest. */
  readonly setTime?: { readonly mtime: number; readonly digest: string };
  /** Of a folder: the path from it to the latest old name below. The save that moved a file may have taken its folder. */
  readonly oldBelow?: string;
}

interface Lapsing {
  readonly until: number;
}

export interface OldName {
  readonly address: FileAddress;
  readonly fileNumber: number;
  /** The version from which on the navigation may no longer give the file this name. */
  readonly since: number;
}

export interface LooseFile {
  /** Who last wrote its bytes. Undefined where they came from an entity's file. */
  readonly writer?: Actor | null;
  /** For one made by renaming an entity's file: what it is a copy of, who made it and when. */
  readonly backup?: { readonly origin: Rendering; readonly by: Actor | null; readonly time: number };
  /** Its mtime was set on purpose, and goes along when it is renamed over an entity's file. */
  readonly isTimed?: boolean;
}

/** The file has just become an entity, and may yet turn out to be an editor's temporary file. */
export interface Young {
  readonly owner: string;
  readonly maker: Actor | null;
  /** As last written. */
  readonly bytes: Buffer;
  /** Its own entity first, then the entries that it created. Empty once it is known to be no temporary file. */
  readonly uids: readonly string[];
  /** Those of its maker's saves and moves. */
  readonly versions: readonly number[];
}

/** An entity's folder that has just been made. */
export interface NewFolder {
  readonly maker: Actor | null;
  /** How its entity was created; null for one that was brought back. */
  readonly created: { readonly uid: string; readonly fits: readonly Fit[] } | null;
  /** The ids of the items that fill it. */
  readonly items: string;
  /** The names that have been created in it, each with the entity that its original shows, where that is known. */
  readonly taken: Map<string, string | undefined>;
  /** Whether its maker went on to list another folder of the same items; null until it lists any. */
  readonly isCopy: boolean | null;
}

/** An entity's file was copied to this name, which it had before. If the source goes, that was a move. */
export interface Paste {
  readonly uid: string;
  readonly fit: Fit;
  /** It never had this path. Then only a source of the same name counts, since a backup has another. */
  readonly isNewPlace?: boolean;
  /** The entity that was made of the copy meanwhile, and in which version. */
  readonly copy?: { readonly uid: string; readonly version: number };
}

export interface PendingRemoval extends Target {
  readonly kind: 'file' | 'folder';
  /** The entity that it is the own file or folder of. Without one, the name comes back or goes with its folder. */
  readonly own: OwnName | null;
  /** Set where it is an attachment's name. */
  readonly attachment?: AttachmentName & { readonly base?: Attached };
  /** The version that stood when it was asked for. */
  readonly askedAt: number;
  /** An entity that someone else has changed after this version stays. */
  readonly seen: number;
  readonly by: Actor | null;
  /** Unset for the front's own. */
  readonly author?: string;
  readonly time: number;
}

/** What each event brings along. */
interface Events {
  /** A file was created under a name that fits an item. */
  created: { readonly isExclusive: boolean };
  /** A folder, a link or a renamed file takes the name of one that was removed. */
  retaken: object;
  looseWritten: { readonly writer: Actor | null | undefined };
  looseTimed: object;
  /** A loose file has been renamed to this name. A copy waits only under the name that it was saved to. */
  looseMoved: object;
  /** An entity's file was renamed to this loose name. */
  setAside: { readonly backup: LooseFile['backup'] };
  copyHeld: { readonly writer: Actor | null };
  copyFailed: object;
  saveBegan: { readonly old: Omit<OldName, 'since'> };
  saveFailed: object;
  /** `created` has the entities that the save made. */
  saved: {
    readonly old: OldName;
    readonly writer: Actor | null;
    readonly bytes: Buffer;
    readonly created: readonly string[];
  };
  /** An entity's file was renamed to this name, which may not be quite what its values give back. */
  movedHere: { readonly old: OldName };
  /** The navigation of this version has a file of the name. */
  found: { readonly version: number };
  used: object;
  entityGone: object;
  removed: { readonly removal: PendingRemoval };
  /** It was committed, refused or called off. */
  removalEnded: object;
  /** The name was renamed away, or removed with nothing to commit. */
  givenUp: object;
  folderMade: { readonly folder: NewFolder };
  makerListed: { readonly isCopy: boolean };
  /** A folder was made or renamed, and the navigation may never give it this name. */
  folderAhead: object;
  folderFound: object;
  /** A page, such as `index.md`, came with a new folder. */
  pageMade: { readonly owner: string; readonly maker: Actor | null };
  oldBelow: { readonly path: string };
  pasted: { readonly paste: Paste | undefined };
  timeSet: { readonly time: Life['setTime'] };
}

export type Event = { [K in keyof Events]: { readonly kind: K } & Events[K] }[keyof Events];

type Step<E, S> = (event: E, state: S, life: Life, now: number) => Partial<Life>;
type Row<E> = { readonly [S in State as S['is']]?: Step<E, S> } & { readonly otherwise?: Step<E, State> };

const PLAIN: State = { is: 'plain' };
export const NO_LIFE: Life = { state: PLAIN };
/** The file that had the name is gone, with all that was known of it. */
const FORGOTTEN = { young: undefined, newFolder: undefined, paste: undefined, setTime: undefined, oldBelow: undefined };
const toPlain = (): Partial<Life> => ({ state: PLAIN });
const stay = (): Partial<Life> => ({});

/** By event, then by state. Where a row has nothing for a state, the event changes nothing. */
const TABLE: { readonly [K in keyof Events]: Row<Events[K]> } = {
  created: {
    // An old name that was renamed to a backup is that old name again.
    removed: (_, { removal: { file, fileNumber, askedAt } }, __, now) => ({
      state: file?.isOldName
        ? { is: 'old', old: { address: file.address, fileNumber, since: askedAt }, until: now + OLD_NAME_MS }
        : { is: 'created', replaces: file !== null, isExclusive: false },
    }),
    otherwise: ({ isExclusive }) => ({ ...FORGOTTEN, state: { is: 'created', replaces: false, isExclusive } }),
  },
  retaken: { removed: toPlain },
  looseWritten: {
    loose: ({ writer }, state) => ({ state: { ...state, writer: writer === undefined ? state.writer : writer } }),
    waiting: (_, state, __, now) => ({ state: { ...state, due: now + COPY_WAIT_MS } }),
    otherwise: ({ writer }) => ({ state: { is: 'loose', writer } }),
  },
  looseTimed: {
    loose: (_, state) => ({ state: { ...state, isTimed: true } }),
    waiting: (_, state) => ({ state: { ...state, isTimed: true } }),
    plain: () => ({ state: { is: 'loose', isTimed: true } }),
  },
  looseMoved: { waiting: (_, { writer, isTimed }) => ({ state: { is: 'loose', writer, isTimed }, paste: undefined }) },
  setAside: { otherwise: ({ backup }) => ({ ...FORGOTTEN, state: { is: 'loose', backup } }) },
  copyHeld: {
    otherwise: ({ writer }, _, __, now) => ({
      young: undefined,
      state: { is: 'waiting', writer, due: now + COPY_WAIT_MS },
    }),
  },
  copyFailed: { waiting: toPlain },
  saveBegan: {
    old: stay,
    saving: stay,
    otherwise: ({ old }, before) => ({ state: { is: 'saving', old: { ...old, since: Infinity }, before } }),
  },
  saveFailed: { saving: (_, { before }) => ({ state: before }) },
  saved: {
    // The file was removed while its writer had it open.
    removed: stay,
    otherwise: (event, _, { young }, now) => ({
      state: { is: 'old', old: event.old, until: now + OLD_NAME_MS },
      young: youngAfter(young, event, now),
    }),
  },
  movedHere: {
    otherwise: ({ old }, _, { young }, now) => ({
      state: { is: 'old', old, until: now + OLD_NAME_MS },
      young: young && { ...young, versions: [...young.versions, old.since] },
    }),
  },
  found: { old: ({ version }, { old }) => (old.since <= version ? toPlain() : stay()) },
  used: { old: (_, state, __, now) => ({ state: { ...state, until: now + OLD_NAME_MS } }) },
  entityGone: { old: toPlain },
  removed: { otherwise: ({ removal }) => ({ ...FORGOTTEN, state: { is: 'removed', removal } }) },
  removalEnded: { removed: toPlain },
  givenUp: { removed: stay, otherwise: () => ({ ...FORGOTTEN, state: PLAIN }) },
  folderMade: { otherwise: ({ folder }, _, __, now) => ({ newFolder: { ...folder, until: now + YOUNG_MS } }) },
  makerListed: { otherwise: ({ isCopy }, _, { newFolder }) => ({ newFolder: newFolder && { ...newFolder, isCopy } }) },
  folderAhead: { otherwise: (_, __, ___, now) => ({ state: { is: 'oldFolder', until: now + YOUNG_MS } }) },
  folderFound: { oldFolder: toPlain },
  pageMade: {
    otherwise: ({ owner, maker }, _, __, now) => ({
      young: { owner, maker, bytes: Buffer.alloc(0), uids: [], versions: [], until: now + YOUNG_MS },
    }),
  },
  oldBelow: { otherwise: ({ path }) => ({ oldBelow: path }) },
  pasted: { otherwise: ({ paste }, _, __, now) => ({ paste: paste && { ...paste, until: now + YOUNG_MS } }) },
  timeSet: { otherwise: ({ time }) => ({ setTime: time }) },
};

/** A new entity may be a temporary file only until another process saves it. */
function youngAfter(
  young: Life['young'],
  { old, writer, bytes, created }: Events['saved'],
  now: number,
): Life['young'] {
  const [{ owner }, version] = [old.address, old.since];
  if (created.includes(owner))
    return {
      owner,
      maker: writer,
      bytes,
      uids: [...new Set([owner, ...created])],
      versions: [version],
      until: now + YOUNG_MS,
    };
  if (young?.owner !== owner) return undefined;
  // Whoever fills a file that was made empty, as by `mktemp`, is its maker.
  const isMakers = young.uids.length > 0 && (writer === young.maker || young.bytes.length === 0);
  const uids = isMakers ? [...young.uids, ...created] : [];
  return { ...young, maker: isMakers ? writer : young.maker, bytes, uids, versions: [...young.versions, version] };
}

export function after(before: Life, event: Event, now: number): Life {
  const life = aged(before, now);
  const row = TABLE[event.kind] as Partial<Record<State['is'] | 'otherwise', Step<Event, State>>>;
  const step = row[life.state.is] ?? row.otherwise;
  return step === undefined ? life : { ...life, ...step(event, life.state, life, now) };
}

/** What time alone has made of a life. A removal and a copy do not lapse: something has to commit them. */
export function aged(life: Life, now: number): Life {
  let left = life;
  if ('until' in life.state && life.state.until <= now) left = { ...left, state: PLAIN };
  for (const part of ['young', 'newFolder', 'paste'] as const)
    if ((life[part]?.until ?? Infinity) <= now) left = { ...left, [part]: undefined };
  return left;
}

export function isForgotten({ state, young, newFolder, paste, setTime, oldBelow }: Life): boolean {
  return state.is === 'plain' && (young ?? newFolder ?? paste ?? setTime ?? oldBelow) === undefined;
}
