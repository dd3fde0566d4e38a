import type { Remark } from '../../document/form.ts';
import { describeRemark } from '../../document/open/read-frontmatter.ts';
import { fieldsByKey } from '../../document/open/keys.ts';
import { FieldNames } from '../../model/schema/field-names.ts';
import type { Config, Field } from '../../model/schema/schema.ts';
import { listed, plainName } from '../../model/wording.ts';
import { sharingOf } from '../../navigation/attachments/sharing.ts';
import type { Setup } from './setup.ts';
import type { Survey } from './survey.ts';
import { shownPath } from './walk.ts';

const MOST_NAMED = 10;
const MOST_KEYS = 1000;
const HOW_TO_SHARE = {
  first: 'To share them, dot names aside, import with --share or run `entityfs share`.',
  more: 'To share them too, change `local` in .binder/sharing.yaml and run `entityfs share`.',
};

/** Counts things, and remembers the first few. */
class Examples {
  count = 0;
  readonly first: string[] = [];

  add(example: string): void {
    if (this.count++ < MOST_NAMED) this.first.push(example);
  }

  lines(heading: string): string[] {
    const rest = this.count > MOST_NAMED ? [`and ${this.count - MOST_NAMED} more`] : [];
    return this.count === 0 ? [] : [heading, ...[...this.first, ...rest].map((line) => `  ${line}`)];
  }
}

/** What an import of a folder has to tell, in bounded memory. */
export class Report {
  readonly files = { added: 0, updated: 0, moved: 0, unchanged: 0 };
  folders = 0;
  readonly shared = new Examples();
  readonly loose = new Examples();
  readonly skipped = new Examples();
  readonly replaced = new Examples();
  readonly edited = new Examples();
  readonly completed = new Examples();
  readonly gone = new Examples();
  readonly #unused = new Map<string, { count: number; readonly first: string }>();
  readonly #warn: (warning: string) => void;

  constructor(warn: (warning: string) => void) {
    this.#warn = warn;
  }

  warn(path: readonly string[], text: string): void {
    this.#warn(`${shownPath(path)}: ${text}`);
  }

  /** Templates repeat the same odd value in every file, so those are told by key. A fault is told by file. */
  remark(path: readonly string[], remark: Remark): void {
    const { line, cause } = remark;
    const key = remark.isWellFormed ? remark.key : undefined;
    const known = key === undefined ? undefined : this.#unused.get(key);
    if (known !== undefined) known.count += 1;
    else if (key === undefined || this.#unused.size >= MOST_KEYS) this.warn(path, describeRemark(remark));
    else this.#unused.set(key, { count: 1, first: `${shownPath(path)}:${line}: ${cause}` });
  }

  notes({ into, type: key }: Setup, config: Config, survey: Survey): string[] {
    const type = config.schemas.record.types.get(key)!;
    const fields = new FieldNames(fieldsByKey(type, config));
    const rows = [...survey.keys].flatMap(([name, { files }]) => {
      const field = fields.get(name);
      if (field === undefined) return [];
      const order = type.fields.get(field.key)?.dateOrder;
      const label = name === field.key ? name : `${field.key} (${plainName(name)} in files)`;
      return [[label, `${kindOf(field)}${order ? `, ${order}` : ''}`, count(files.value, 'file')] as const];
    });
    const width = (column: 0 | 1): number => rows.reduce((most, row) => Math.max(most, row[column].length), 0);
    const [first, second] = [width(0), width(1)];
    const empty = [...survey.keys].filter(([name, { files }]) => !fields.get(name) && files.value + files.nested === 0);
    const { added, updated, moved, unchanged } = this.files;
    return [
      `${shownPath([into])}/: ${count(added + updated + moved + unchanged, 'Markdown file')} of type ${key} in ${count(this.folders, 'folder')}` +
        ` (${added} new, ${updated} changed, ${moved} moved, ${unchanged} unchanged).`,
      ...(rows.length > 0 ? ['Fields:'] : []),
      ...rows.map(([label, kind, files]) => `  ${label.padEnd(first)}  ${kind.padEnd(second)}  ${files}`),
      ...(empty.length > 0
        ? [`Keys that get a field with their first value: ${listed(empty.map(([name]) => name))}.`]
        : []),
      ...(this.#unused.size > 0
        ? ['Values that stay in the text, and that queries see only where they are nested, by a dotted name:']
        : []),
      ...[...this.#unused].map(
        ([name, one]) => `  ${plainName(name)}: ${count(one.count, 'value')}, first at ${one.first}`,
      ),
      ...this.completed.lines('Shown with further lines, which the type or the view adds:'),
      ...this.shared.lines('Attachments, which are stored in the repository and shared:'),
      ...this.loose.lines('Loose files, which stay on this machine, so teammates will not see them:'),
      ...(this.loose.count > 0 ? [sharingOf(config) === null ? HOW_TO_SHARE.first : HOW_TO_SHARE.more] : []),
      ...this.skipped.lines('Left out:'),
      ...this.replaced.lines('Changed (the history keeps their earlier text):'),
      ...this.edited.lines('Kept as edited in the drive, since they have not changed in the folder:'),
      ...this.gone.lines('Kept, though not in the folder (remove them in the drive if they should go):'),
    ];
  }
}

function kindOf({ dataType, many }: Field): string {
  return many ? `list of ${dataType}` : dataType;
}

function count(number: number, thing: string): string {
  return `${number} ${thing}${number === 1 ? '' : 's'}`;
}
