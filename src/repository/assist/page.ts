import { dirname } from 'node:path/posix';
import { unpackSourceText } from '../../document/layout.ts';
import { linksIn, type WrittenLink } from '../../document/links/find.ts';
import { type Heading, headingsIn, ownAnchorsIn } from '../../document/links/headings.ts';
import { type PlacedEntry, placedEntries } from '../../document/places/sheet-spans.ts';
import { type Span, type Word, wordsIn } from '../../document/places/yaml-words.ts';
import { lineEnd } from '../../document/syntax/lines.ts';
import type { Entity, Space } from '../../model/entity.ts';
import { attempt, Failure } from '../../model/failure.ts';
import type { EntityType } from '../../model/schema/schema.ts';
import { folderOf, type Resolved, resolveLinks } from '../../navigation/links/resolve.ts';
import { targetsOf } from '../../navigation/links/targets.ts';
import type { Tree } from '../../navigation/tree.ts';
import { looseFiles } from '../links/report.ts';
import { plainText, type Standing } from './open-file.ts';

/** An open file's text, with what the core's readers find in it. Each is asked at most once, and only when needed. */
export class Page {
  readonly file: Standing;
  readonly tree: Tree;
  readonly text: string;
  readonly space: Space;
  readonly isMarkdown: boolean;
  /** The paths of this machine's loose files. */
  readonly loose: () => ReadonlySet<string>;
  #type: string | undefined;
  #words: Word[] | undefined;
  #entries: PlacedEntry[] | undefined;
  #links: WrittenLink[] | undefined;
  #own: Promise<Entity | undefined> | undefined;

  constructor(file: Standing, loose: Page['loose']) {
    [this.file, this.tree, this.loose] = [file, file.tree, loose];
    this.text = plainText(file.typed);
    this.space = file.item?.space ?? 'record';
    this.isMarkdown = file.item ? file.item.extension === '.md' : /\.(?:md|markdown)$/i.test(file.path);
  }

  withText(typed: string): Page {
    return new Page({ ...this.file, typed }, this.loose);
  }

  get isList(): boolean {
    return this.file.item?.form.spec.kind === 'list';
  }

  /** The uid of the file's own entity. */
  get uid(): string | undefined {
    return this.isList ? undefined : this.file.base?.written.address.owner || undefined;
  }

  /** Of the file's own entity, or of the entries of a list. */
  get type(): EntityType | undefined {
    const typed = (): string | undefined => this.words.find(({ trail }) => trail.join() === 'type')?.text;
    this.#type ??= this.file.item?.form.spec.type ?? (this.entries[0]?.type || typed()) ?? '';
    return this.tree.config.schemas[this.space].types.get(this.#type);
  }

  get words(): readonly Word[] {
    return (this.#words ??= this.file.item === null ? [] : wordsIn(this.text, this.isMarkdown));
  }

  /** None while the text cannot be read. */
  get entries(): readonly PlacedEntry[] {
    return (this.#entries ??= this.#readEntries());
  }

  /** Those to the file's own headings have no path. */
  get links(): readonly WrittenLink[] {
    const hasLinks = this.space === 'record' && (this.isMarkdown || this.file.item !== null);
    return (this.#links ??= hasLinks
      ? [...linksIn(this.text), ...ownAnchorsIn(this.text)].sort((a, b) => a.from - b.from)
      : []);
  }

  get headings(): Heading[] {
    return this.isMarkdown ? headingsIn(this.text) : [];
  }

  own(): Promise<Entity | undefined> {
    const { uid } = this;
    return (this.#own ??= this.tree.readers[this.space].get(uid ? [uid] : []).then((found) => found.get(uid ?? '')));
  }

  /** Where its links start: at its entity's best file. */
  async folder(): Promise<string> {
    const { known, path } = this.file;
    const own = known.folder === undefined ? await this.own() : undefined;
    const targets = own && (await targetsOf(this.tree, [own])).get(own.uid);
    return (known.folder ??= targets?.length ? folderOf(targets) : dirname(path));
  }

  /** One answer for each link. */
  async follow(links: readonly Pick<WrittenLink, 'kind' | 'path'>[]): Promise<(Resolved | undefined)[]> {
    if (links.length === 0) return [];
    const folder = await this.folder();
    const placed = links.map(({ kind, path }) => ({ kind, path, folder }));
    const found = await this.file.known.links.answer(placed, (open) => resolveLinks(this.tree, open));
    if (!found.includes(undefined)) return found;
    const looseFileOf = looseFiles(this.tree, this.loose());
    return placed.map((link, at) => {
      const path = found[at] ? null : looseFileOf(link);
      return path === null ? found[at] : { kind: 'file', path, uid: null, way: 'name' };
    });
  }

  /** The innermost. */
  entryAt(offset: number): PlacedEntry | undefined {
    return this.entries.findLast((entry) => entry.uid !== '' && holds(entry, offset));
  }

  /** Counted from 1, and without the white space at its ends. */
  line(number: number): Span {
    let start = 0;
    for (let line = 1; line < number && lineEnd(this.text, start) < this.text.length; line++)
      start = lineEnd(this.text, start) + 1;
    const line = this.text.slice(start, lineEnd(this.text, start));
    const to = start + line.trimEnd().length;
    return { from: to - line.trim().length, to };
  }

  #readEntries(): PlacedEntry[] {
    const { item, base, typed } = this.file;
    if (item === null) return [];
    const started = base?.written;
    if (started && plainText(started.sourceText.text) === this.text)
      return placedEntries(unpackSourceText(started.sourceText).sheet);
    const form = started && started.form.fingerprint !== item.form.fingerprint ? started.form : item.form;
    const reading = attempt(() => form.read(Buffer.from(typed), started?.sourceText ?? null));
    return reading instanceof Failure ? [] : placedEntries(unpackSourceText(reading.sourceText).sheet);
  }
}

/** A cursor at the end of a word is still on it. */
export function holds({ from, to }: Span, offset: number): boolean {
  return from <= offset && offset <= to;
}
