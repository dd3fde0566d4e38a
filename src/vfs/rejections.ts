import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import type { SourceText } from '../model/change.ts';
import type { Failure } from '../model/failure.ts';
import { MAX_NAME_BYTES } from '../model/limits.ts';
import { Conflict } from '../model/merge/merge.ts';
import { cutToBytes, fitsName } from '../model/values/names.ts';
import { currentItem } from '../navigation/files/files.ts';
import type { Base } from './bases.ts';
import { asWritten } from '../repository/change/save.ts';
import { touchFolder } from './invalidation.ts';
import type { Mount } from './mount.ts';
import { pathIn } from './nodes.ts';
import type { Folder } from './nodes.ts';
import { lose } from './resolve.ts';
import type { Target, Text } from './save.ts';
import { digestOf } from './set-times.ts';

/** What is kept of a refusal, beside its two loose files. */
interface Refusal {
  readonly format: typeof FORMAT;
  readonly path: string;
  readonly cause: string;
  readonly clashes: readonly string[];
  readonly base: { item: string; owner: string; form: string; sourceText: SourceText } | null;
}

type Named = Pick<Target, 'folder' | 'name'>;

const FORMAT = 1;
const KEPT_MS = 30 * 24 * 60 * 60 * 1000;

export function besideName(name: string, ending: '.rejected' | '.error'): string {
  if (fitsName(name + ending)) return name + ending;
  const tail = `-${digestOf(Buffer.from(name)).slice(0, 8)}${ending}`;
  return cutToBytes(name, MAX_NAME_BYTES - tail.length) + tail;
}

/** Many tools ignore a failed `close`, so a refused text stays beside its file, with the cause. */
export class Rejections {
  private readonly mount: () => Mount;
  private readonly records: string;
  private readonly archive: string;
  /** By path. A base can be large, so it stays on disk. */
  private readonly causes = new Map<string, string>();
  /** Bases that could not be written down, because the database was away. */
  private readonly unkeptBases = new Map<string, Base>();

  constructor(mount: () => Mount, localFolder: string) {
    this.mount = mount;
    this.records = join(localFolder, 'refusals');
    this.archive = join(localFolder, 'rejected');
    for (const folder of [this.records, this.archive]) fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    for (const name of fs.readdirSync(this.records)) {
      const refusal = readRefusal(join(this.records, name));
      if (refusal !== null) this.causes.set(refusal.path, refusal.cause);
    }
    this.pruneArchive();
  }

  has(path: string): boolean {
    return this.causes.has(path);
  }

  /** Those whose files the user has not removed. */
  list(): { path: string; cause: string }[] {
    const { loose } = this.mount();
    return [...this.causes]
      .filter(([path]) => this.filesOf(path).some((file) => loose.stat(file) !== undefined))
      .map(([path, cause]) => ({ path, cause }));
  }

  /** The loose files that belong to a path's refusal. */
  filesOf(path: string): string[] {
    const name = path.slice(path.lastIndexOf('/') + 1);
    return [besideName(name, '.rejected'), besideName(name, '.error')].map((beside) => join(dirname(path), beside));
  }

  /** Returns the failure, for the caller to throw. */
  async keep(target: Named, text: Text, failure: Failure, base: Base | undefined): Promise<Failure> {
    const mount = this.mount();
    const rejected = besideName(target.name, '.rejected');
    const path = pathIn(target.folder, rejected);
    const isSame = mount.loose.stat(path)?.size === text.bytes.length && mount.loose.read(path).equals(text.bytes);
    if (!isSame) {
      this.putAway(target.folder, rejected);
      this.writeBeside(target.folder, rejected, text.bytes);
    }
    // In an outage only a base that is at hand can be kept.
    const isAtHand =
      base !== undefined && (failure.kind !== 'outage' || base.kind === 'written' || mount.renderings.hasData(base));
    const written = isAtHand ? await asWritten(mount, base).catch(() => null) : null;
    const { place, owner } = written?.address ?? {};
    const kept = written &&
      place && {
        item: place.item.id,
        owner: owner ?? '',
        form: written.form.fingerprint,
        sourceText: written.sourceText,
      };
    const clashes = [...(text.win ?? []), ...(failure instanceof Conflict ? failure.clashes : [])];
    this.record(target, failure, explainSave(target.name, failure), { clashes, base: kept ?? null });
    if (base !== undefined && written === null) this.unkeptBases.set(pathIn(target.folder, target.name), base);
    return failure;
  }

  /** For a removal that could not be committed: there is no text to keep. */
  explain(target: Named, failure: Failure): void {
    const text = `${target.name} was not removed.\n\n${describe(failure)}`;
    this.record(target, failure, text, { clashes: [], base: null });
  }

  clear({ folder, name }: Named): void {
    const path = pathIn(folder, name);
    if (!this.causes.delete(path)) return;
    this.unkeptBases.delete(path);
    this.putAway(folder, besideName(name, '.rejected'));
    this.putAway(folder, besideName(name, '.error'));
    fs.rmSync(this.recordOf(path), { force: true });
  }

  /** A folder that is renamed takes its rejected files along, and so their bases. */
  moveFolder(from: string, to: string): void {
    for (const [old, cause] of [...this.causes].filter(([path]) => path.startsWith(`${from}/`))) {
      const path = to + old.slice(from.length);
      const [refusal, base] = [readRefusal(this.recordOf(old)), this.unkeptBases.get(old)];
      if (refusal !== null) fs.writeFileSync(this.recordOf(path), JSON.stringify({ ...refusal, path }));
      fs.rmSync(this.recordOf(old), { force: true });
      this.causes.set(path, cause).delete(old);
      if (base !== undefined) this.unkeptBases.set(path, base).delete(old);
    }
  }

  /** What makes a rejected text, moved over its file, the same save again, now winning the conflicts reported. */
  retryOf({ folder, name, file }: Target): Pick<Text, 'start' | 'isStartCertain' | 'win'> | null {
    const path = pathIn(folder, name);
    const refusal = this.causes.has(path) ? readRefusal(this.recordOf(path)) : null;
    if (refusal === null) return null;
    const win = new Set(refusal.clashes);
    const { base } = refusal;
    const place = [file?.address.place, ...folder.state.found.places].find((one) => one?.item.id === base?.item);
    const form = place && currentItem(this.mount().feed.tree, place)?.form;
    if (base === null || !place || form?.fingerprint !== base.form) {
      const start = this.unkeptBases.get(path) ?? null;
      return { start, isStartCertain: start !== null, win };
    }
    const address = { place, owner: base.owner };
    const start: Base = {
      kind: 'written',
      address,
      form,
      sourceText: base.sourceText,
      bytes: Buffer.from(base.sourceText.text),
    };
    return { start, isStartCertain: true, win };
  }

  private record(
    { folder, name }: Named,
    failure: Failure,
    text: string,
    rest: Pick<Refusal, 'clashes' | 'base'>,
  ): void {
    const path = pathIn(folder, name);
    const refusal: Refusal = { format: FORMAT, path, cause: failure.describe(), ...rest };
    this.mount().log.warn({ path }, `refused: ${refusal.cause}`);
    this.writeBeside(folder, besideName(name, '.error'), Buffer.from(text));
    fs.writeFileSync(this.recordOf(path), JSON.stringify(refusal));
    this.causes.set(path, refusal.cause);
    this.unkeptBases.delete(path);
  }

  private writeBeside(folder: Folder, name: string, bytes: Buffer): void {
    const mount = this.mount();
    const isNew = mount.loose.stat(pathIn(folder, name)) === undefined;
    mount.loose.write(pathIn(folder, name), bytes, true);
    touchFolder(mount, folder);
    mount.echo.tell(isNew ? 'created' : 'modified', folder, name, 'file');
  }

  private putAway(folder: Folder, name: string): void {
    const mount = this.mount();
    const path = pathIn(folder, name);
    if (mount.loose.stat(path) === undefined) return;
    if (name.endsWith('.error')) {
      mount.loose.remove(path);
    } else {
      const kept = fs.mkdtempSync(join(this.archive, `${new Date().toISOString().replaceAll(':', '-')}-`));
      mount.loose.moveOut(path, join(kept, name));
      this.pruneArchive();
    }
    lose(mount, folder.state.children.get(name));
    touchFolder(mount, folder);
    mount.echo.tell('deleted', folder, name, 'file');
  }

  private pruneArchive(): void {
    const oldest = new Date(Date.now() - KEPT_MS).toISOString().replaceAll(':', '-');
    for (const name of fs.readdirSync(this.archive))
      if (name < oldest) fs.rmSync(join(this.archive, name), { recursive: true });
  }

  private recordOf(path: string): string {
    return join(this.records, `${digestOf(Buffer.from(path))}.json`);
  }
}

/** Null for one that a crash cut short: the rejected text itself was made durable before it. */
function readRefusal(file: string): Refusal | null {
  try {
    const refusal = JSON.parse(fs.readFileSync(file, 'utf8')) as Refusal;
    return refusal.format === FORMAT ? refusal : null;
  } catch {
    return null;
  }
}

function describe({ spot, message, remedy }: Failure): string {
  const rows = { line: spot.line, entity: spot.entity, field: spot.field, cause: message, remedy: remedy || undefined };
  return Object.entries(rows)
    .flatMap(([label, value]) => (value === undefined ? [] : [`${label}: ${value}\n`]))
    .join('');
}

function explainSave(name: string, failure: Failure): string {
  const rejected = besideName(name, '.rejected');
  const next =
    failure instanceof Conflict
      ? 'To keep your version of these, move it over the file. To keep theirs, read the file again and redo the rest.'
      : failure.kind === 'outage'
        ? 'When the database is back, save again, or move it over the file.'
        : 'Mend the text and save again, or mend it there and move it over the file.';
  return `${name} was not saved.\n\n${describe(failure)}\nYour text is in ${rejected}.\n${next}\n`;
}
