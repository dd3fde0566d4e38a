import type { SourceText, Edit } from '../model/change.ts';
import type { Entity, Json, JsonMap, Scalar, Value } from '../model/entity.ts';
import type { Addition } from '../model/plan/inferred.ts';
import type { Filter, Includes } from '../model/filter/query.ts';
import type { Field } from '../model/schema/schema.ts';
import type { Total } from '../model/totals/total.ts';
import type { EntryAnswers, OpenEntry } from './read/open-entries.ts';
import type { Shape } from './view/shape.ts';

/** What must be loaded beside an entity to show it. */
export interface Needs {
  /** Relations, inverse ones included, by field key. */
  readonly links: ReadonlyMap<string, LinkNeed>;
  /** Also the keys behind every other relation that the entity has stored. */
  readonly storedLinks: boolean;
  readonly totals?: readonly TotalNeed[];
}

/** A total over the members of a relation. */
export interface TotalNeed extends Total {
  /** The same for two that give the same number. */
  readonly name: string;
  readonly relation: Field;
  /** Which members count. */
  readonly counted: Filter;
}

export interface LinkNeed {
  readonly field: Field;
  /** Set when the targets' own fields are shown; otherwise their keys are enough. */
  readonly nested?: Needs;
  /** From `includes`: targets that fail it are left out. A `where:` slot is not in here; the form applies that. */
  readonly filter?: Filter;
}

/** An entity with its `Needs` loaded. */
export interface Subject {
  readonly entity: Entity;
  /** By field key, in the order in which they are shown. */
  readonly links: ReadonlyMap<string, readonly Link[]>;
  /** By the name of the need. */
  readonly totals?: ReadonlyMap<string, Scalar | undefined>;
}

export interface Link {
  readonly uid: string;
  readonly key: string | null;
  /** Normalized. Set where saved text may name the target by it. */
  readonly title?: string;
  readonly attributes?: JsonMap;
  /** Set when the need was `nested`. */
  readonly subject?: Subject;
}

/** What a navigation item says about how its files are shown. */
export type FormSpec = {
  readonly space: Entity['space'];
  /** As parsed, and as written (for the fingerprint). */
  readonly includes?: { readonly parsed: Includes; readonly written: JsonMap };
  /** The one type that the item's filter allows, if it names one. */
  readonly type?: string;
} & (
  | { readonly kind: 'markdown'; readonly view: string }
  | { readonly kind: 'yaml' }
  /** `item` tells two list files apart. With a `view` the list is Markdown, without one YAML. */
  | { readonly kind: 'list'; readonly item: string; readonly view?: string; readonly sortedBy?: readonly string[] }
);

export interface SaveReading {
  /**
   * Against the base. With no base, the file's own entity comes first, as a creation with a fresh uid whose `values`
   * also hold any `uid` and `type` that the text gives. A list file tells a removed entry as a deletion and a new one
   * as a creation. The type of such creations is '' where neither the text nor the form says it.
   */
  readonly edits: readonly Edit[];
  readonly openEntries?: readonly OpenEntry[];
  /** The saved text: what to store, and the base of the same writer's next save. */
  readonly sourceText: SourceText;
  /** The text is just what its values render to, so it need not be stored. */
  readonly plain: boolean;
  /** Values that open frontmatter kept as text only. */
  readonly warnings: readonly string[];
  /** Set where a type with open frontmatter has had its text changed. */
  readonly open?: OpenReading;
}

/** What open frontmatter brings beside its edits. */
export interface OpenReading {
  /** The file's own entity. */
  readonly uid: string;
  readonly type: string;
  /** The edits may set these fields, which the type is still to gain. */
  readonly additions: readonly Addition[];
  /** Inferred fields whose new value is of another kind, each with the value that it had. */
  readonly outgrown: ReadonlyMap<string, Value | undefined>;
  /** Those to which the frontmatter gives a value. */
  readonly fields: ReadonlySet<string>;
  /** Those whose value stays in the text only. */
  readonly unfit: ReadonlySet<string>;
  readonly remarks: readonly Remark[];
  /** Whether a field belongs in the frontmatter, and has no value there. */
  lacks(field: string): boolean;
}

/** Something in open frontmatter that stays in the text only. */
export interface Remark {
  readonly line: number;
  readonly cause: string;
  readonly key?: string;
  /** The value is written correctly, and only has no field that it fits. */
  readonly isWellFormed?: boolean;
}

/** What a form shows by itself. It tells what a view put into a text from what a person did. */
export interface Look {
  /** Of the frontmatter, the YAML map, or an entry of a YAML list. */
  readonly shape?: Shape;
  /** Equal for two forms that write the same Markdown. */
  readonly body?: string;
}

/** Saved text, with the form that it was saved under if that is still known. */
export interface TypedText {
  readonly text: SourceText;
  readonly form?: Form;
}

export interface Carried extends Pick<SaveReading, 'sourceText' | 'plain'> {
  /** The first line of each thing that this form has no place for. */
  readonly lost: readonly string[];
}

/**
 * A kind of file, compiled; it both renders and reads. A file of one entity has one subject (or none, at the
 * top of the tree without `where`), a list file one for each entry.
 */
export interface Form {
  readonly spec: FormSpec;
  /** Changes with the views' text and the includes, and with nothing else. Saved text is kept under it. */
  readonly fingerprint: string;
  readonly needs: Needs;
  /** Of a list file: the only fields of an entry that its plain rendering shows. Unset where it may show any. */
  readonly entryFields?: readonly string[];
  /** Of a Markdown file: the fields that its body shows. */
  readonly bodyFields?: readonly string[];
  /** The last change to the views and fields that it uses. */
  readonly time: number;
  /** What else its files depend on, and that has no time of its own. */
  readonly stamp?: Json;
  readonly look: Look;
  /**
   * The plain rendering, or the saved text with the values that have changed since patched in. Where they cannot be,
   * the file is written afresh around the lines that no field holds, and `onRebuilt` is called.
   */
  render(subjects: readonly Subject[], saved?: SourceText, onRebuilt?: () => void): Buffer;
  /** The same text as `render`, as the base of a save. */
  sourceText(subjects: readonly Subject[], saved?: SourceText): SourceText;
  /** Texts that were typed under other forms, as one of this form. The first gives the shape, the others add to it. */
  carry(subjects: readonly Subject[], typed: readonly [TypedText, ...TypedText[]]): Carried;
  /**
   * Reads saved bytes against their base, or as a new file. Throws a `Failure` with line and field. Open frontmatter
   * leaves the values of `refused` fields in the text, each with the cause given.
   */
  read(
    bytes: Buffer,
    base: SourceText | null,
    refused?: ReadonlyMap<string, string>,
    answers?: EntryAnswers,
  ): SaveReading;
  /** The lines of `render`, counted from 1, on which an embedded entity or an entry of a list starts. */
  linesOf(subjects: readonly Subject[], saved: SourceText | undefined, uid: string): number[];
}
