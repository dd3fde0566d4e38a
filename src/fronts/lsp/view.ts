import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Location as LinkedRange, Position, Range } from 'vscode-languageserver/node';
import { TextDocument } from 'vscode-languageserver-textdocument';
import type { Span } from '../../document/places/yaml-words.ts';
import type { MountedDrive, MountedPath } from '../../host/mounted-drive.ts';
import type { Location } from '../../navigation/paths/locate.ts';
import type { Page } from '../../repository/assist/page.ts';

/** One version of a document in a mount. It turns the core's offsets and paths into the protocol's positions and URIs. */
export class View {
  readonly place: MountedPath;
  readonly drive: MountedDrive;
  readonly page: Page;
  readonly document: TextDocument;

  constructor(place: MountedPath, drive: MountedDrive, page: Page, { uri, version }: { uri: string; version: number }) {
    [this.place, this.drive, this.page] = [place, drive, page];
    this.document = TextDocument.create(uri, '', version, page.text);
  }

  get isReadOnly(): boolean {
    return this.drive.mount.readOnly || this.place.moment !== undefined;
  }

  offset(position: Position): number {
    return this.document.offsetAt(position);
  }

  span({ start, end }: Range): Span {
    return { from: this.offset(start), to: this.offset(end) };
  }

  range({ from, to }: Span): Range {
    return { start: this.document.positionAt(from), end: this.document.positionAt(to) };
  }

  /** With the document's own line ends. */
  inserted(text: string): string {
    return this.page.file.typed.includes('\r\n') ? text.replaceAll('\n', '\r\n') : text;
  }
}

export function linkTo({ root }: MountedPath, { path, line = 1 }: Location): LinkedRange {
  const start = { line: line - 1, character: 0 };
  return { uri: pathToFileURL(join(root, path)).href, range: { start, end: start } };
}
