/**
 * Cuts a large YAML or JSON text into pieces that each parse alone: between documents, between the items of a list at
 * the top, and between the records of one transaction. It only follows the structure, and leaves errors to the parser.
 */
const PIECE_LENGTH = 256 * 1024;

export interface Piece {
  /** `records` are cut out of the last transaction of the next `document`, and come before those that it still has. */
  readonly kind: 'document' | 'records';
  readonly text: string;
  readonly line: number;
  readonly gap?: Gap;
}

/** So many lines and records were cut out from a line on. */
interface Gap {
  readonly from: number;
  lines: number;
  records: number;
}

export interface Cutter {
  feed(text: string): Piece[];
  end(): Piece[];
}

export function lineIn({ line, gap }: Piece, own: number): number {
  const uncut = line + own - 1;
  return gap !== undefined && uncut >= gap.from ? uncut + gap.lines : uncut;
}

class Pieces {
  /** The line that is being read. */
  line = 1;
  readonly #open: string;
  readonly #close: string;
  #ready: Piece[] = [];
  #document = { text: '', line: 1 };
  #records: { text: string; line: number; count: number } | undefined;
  #gap: Gap | undefined;

  /** Takes what makes a list of a run of items. */
  constructor(open: string, close: string) {
    this.#open = open;
    this.#close = close;
  }

  get isInRecords(): boolean {
    return this.#records !== undefined;
  }

  add(text: string): void {
    (this.#records ?? this.#document).text += text;
  }

  /** Between two items of the list at the top. Tells whether it cut there. */
  betweenItems(mayCut = true): boolean {
    if (this.#gap === undefined && (!mayCut || this.#document.text.length < PIECE_LENGTH)) return false;
    this.add(this.#close);
    this.endDocument();
    this.add(this.#open);
    return true;
  }

  startRecords(): void {
    this.#records = { text: '', line: this.line, count: 0 };
  }

  betweenRecords(): boolean {
    const records = this.#records!;
    records.count += 1;
    if (records.text.length < PIECE_LENGTH) return false;
    this.#ready.push({ kind: 'records', text: this.#open + records.text + this.#close, line: records.line });
    this.#gap ??= { from: records.line, lines: 0, records: 0 };
    this.#gap.lines += this.line - records.line;
    this.#gap.records += records.count;
    this.startRecords();
    return true;
  }

  endRecords(): void {
    this.#document.text += this.#records?.text ?? '';
    this.#records = undefined;
  }

  endDocument(): void {
    this.endRecords();
    this.#ready.push({ kind: 'document', ...this.#document, gap: this.#gap });
    this.#document = { text: '', line: this.line };
    this.#gap = undefined;
  }

  take(): Piece[] {
    return this.#ready.splice(0);
  }
}

export class JsonCutter implements Cutter {
  readonly #pieces = new Pieces('[', ']');
  #inside: 'value' | 'string' | 'escape' | 'line comment' | 'comment' = 'value';
  #previous = '';
  #depth = 0;
  #isList = false;
  /** The start of the last string, which before a list is its key. */
  #key = '';

  feed(text: string): Piece[] {
    const pieces = this.#pieces;
    let from = 0;
    for (let at = 0; at < text.length; at++) {
      const character = text[at]!;
      if (character === '\n') pieces.line += 1;
      if (!this.#isStructure(character)) continue;
      pieces.add(text.slice(from, at));
      from = at + 1;
      this.#follow(character);
    }
    pieces.add(text.slice(from));
    return pieces.take();
  }

  end(): Piece[] {
    this.#pieces.endDocument();
    return this.#pieces.take();
  }

  #isStructure(character: string): boolean {
    const previous = this.#previous;
    this.#previous = character;
    switch (this.#inside) {
      case 'string':
        if (character === '"' || character === '\\') this.#inside = character === '"' ? 'value' : 'escape';
        else if (this.#key.length <= 'records'.length) this.#key += character;
        return false;
      case 'escape':
        this.#inside = 'string';
        return false;
      case 'line comment':
        if (character === '\n') this.#inside = 'value';
        return false;
      case 'comment':
        if (previous + character === '*/') [this.#inside, this.#previous] = ['value', ''];
        return false;
      case 'value':
        if (character === '"') [this.#inside, this.#key] = ['string', ''];
        else if (previous === '/' && character === '/') this.#inside = 'line comment';
        else if (previous === '/' && character === '*') [this.#inside, this.#previous] = ['comment', ''];
        return '[]{},'.includes(character);
    }
  }

  #follow(character: string): void {
    const pieces = this.#pieces;
    const depthOfRecords = this.#isList ? 3 : 2;
    const isAmongRecords = pieces.isInRecords && this.#depth === depthOfRecords;
    if (character === ',') {
      const isCut = isAmongRecords
        ? pieces.betweenRecords()
        : this.#isList && this.#depth === 1 && pieces.betweenItems();
      if (!isCut && this.#depth > 0) pieces.add(character);
    } else if (character === '[' || character === '{') {
      pieces.add(character);
      if (++this.#depth === 1) this.#isList = character === '[';
      else if (this.#depth === depthOfRecords && character === '[' && this.#key === 'records') pieces.startRecords();
    } else {
      if (isAmongRecords) pieces.endRecords();
      pieces.add(character);
      if (--this.#depth <= 0) pieces.endDocument();
    }
  }
}

const ANCHOR = /(?:^\s*|[:-]\s+|[[{,]\s*)&[\w-]+(?:\s|$)/;

/** Goes by indentation. It is fed whole lines. */
export class YamlCutter implements Cutter {
  readonly #pieces = new Pieces('', '');
  #top: { readonly indent: number; readonly isList: boolean } | undefined;
  /** Where the keys of the present transaction start, and the dashes of its records. */
  #keyColumn: number | undefined;
  #recordColumn: number | undefined;
  /** An alias needs its anchor in the same piece. */
  #hasAnchors = false;

  feed(lines: string): Piece[] {
    for (const line of lines.split('\n')) {
      const startsRecords = this.#follow(line);
      this.#pieces.add(`${line}\n`);
      this.#pieces.line += 1;
      if (startsRecords) this.#pieces.startRecords();
    }
    return this.#pieces.take();
  }

  end(): Piece[] {
    this.#pieces.endDocument();
    return this.#pieces.take();
  }

  /** Tells whether records start behind the line. */
  #follow(line: string): boolean {
    const pieces = this.#pieces;
    if (/^---(?:\s|$)/.test(line)) {
      if (this.#top !== undefined) pieces.endDocument();
      this.#top = /^---\s*(?:#|$)/.test(line) ? undefined : { indent: -1, isList: false };
      this.#keyColumn = this.#top?.indent;
      this.#hasAnchors = false;
      return false;
    }
    const indent = line.search(/\S/);
    if (indent < 0 || line[indent] === '#' || line[0] === '%') return false;
    const dash = /^\s*-(?:\s+|$)/.exec(line)?.[0].length;
    const top = (this.#top ??= { indent, isList: dash !== undefined });

    if (pieces.isInRecords && indent <= (this.#recordColumn ??= indent)) {
      if (dash === undefined || indent < this.#recordColumn || indent < this.#keyColumn!) pieces.endRecords();
      else if (!this.#hasAnchors) pieces.betweenRecords();
    }
    const startsItem = top.isList && indent === top.indent && dash !== undefined;
    if (startsItem) {
      pieces.betweenItems(!this.#hasAnchors);
      this.#keyColumn = dash < line.length ? dash : undefined;
    } else this.#keyColumn ??= indent;
    this.#hasAnchors ||= line.includes('&') && ANCHOR.test(line);

    const isKey = startsItem || indent === this.#keyColumn;
    if (!isKey || pieces.isInRecords || !/^records:\s*(?:#|$)/.test(line.slice(this.#keyColumn))) return false;
    this.#recordColumn = undefined;
    return true;
  }
}
