/** A new file under `.binder` may hold a YAML list of configs. Each member is read as its own file would be. */
import { compileForm } from '../../../document/compile.ts';
import type { Form, SaveReading } from '../../../document/form.ts';
import { decodeText } from '../../../document/syntax/encoding.ts';
import { parseYaml } from '../../../document/syntax/yaml-input.ts';
import type { TextWrite } from '../../../model/change.ts';
import { isList } from '../../../model/entity.ts';
import { Failure, invalid } from '../../../model/failure.ts';
import type { Tree } from '../../../navigation/tree.ts';
import { type Creation, withImplied } from './implied-values.ts';

/** One member as a file of its own, and the number of the list's lines above it. */
interface Member {
  readonly text: string;
  readonly above: number;
}

interface ReadMember {
  readonly form: Form;
  readonly reading: SaveReading;
  readonly creation: Creation;
}

interface ConfigList {
  readonly own: Creation;
  readonly others: readonly Creation[];
  readonly reading: SaveReading;
  readonly listedTexts: readonly TextWrite[];
}

const DASH = /^( *)-(?:[ \t]+|$)/;
const NO_CONTENT = /^\s*(?:#.*|---\s*)?$/;

export function isConfigList({ spec }: Form, bytes: Buffer): boolean {
  if (spec.space !== 'config' || spec.kind !== 'yaml') return false;
  const first = linesOf(bytes).find((line) => !NO_CONTENT.test(line)) ?? '';
  return DASH.test(first) || first.trimStart().startsWith('[');
}

/** The file's own config is the one without a key, which takes the file's name; else the first of the folder's type. */
export function readConfigList(tree: Tree, folderForm: Form, bytes: Buffer): ConfigList {
  const members = membersOf(linesOf(bytes)).map((member) => readMember(tree, folderForm, member));
  const [keyless, second] = members.filter(({ creation }) => (creation.values.get('key') ?? null) === null);
  const stray = second ?? (keyless?.form === folderForm ? undefined : keyless);
  if (stray !== undefined) {
    const remedy = `Give it a key. Only one ${folderForm.spec.type} of the list can take the file’s name.`;
    throw invalid('this config has no key', remedy, stray.creation.spot);
  }
  const main = keyless ?? members.find(({ form }) => form === folderForm);
  if (main === undefined) {
    throw invalid(`the list holds no ${folderForm.spec.type}`, 'Save it in the folder of one of its configs.');
  }
  const others = members.filter((member) => member !== main);
  return {
    own: main.creation,
    others: others.map(({ creation }) => withImplied(creation, new Map())),
    reading: main.reading,
    listedTexts: others.flatMap(({ form, reading: { plain, sourceText }, creation }) =>
      plain || form.spec.type === undefined ? [] : { form: form.fingerprint, owner: creation.uid, sourceText },
    ),
  };
}

function linesOf(bytes: Buffer): string[] {
  return decodeText(bytes).split(/\r?\n/);
}

function membersOf(lines: readonly string[]): Member[] {
  const indent = DASH.exec(lines.find((line) => !NO_CONTENT.test(line)) ?? '')?.[1];
  if (indent === undefined) {
    const { value, lineOf } = parseYaml(lines.join('\n'));
    const members = isList(value) ? value : [];
    return members.map((member, at) => ({ text: `${JSON.stringify(member)}\n`, above: (lineOf([at]) ?? 1) - 1 }));
  }
  const dashes = lines.flatMap((line, at) => (DASH.exec(line)?.[1] === indent ? at : []));
  // The comments just above a member are its own.
  const starts = dashes.map((dash, nth) =>
    nth === 0 ? 0 : lines.findLastIndex((line, at) => at < dash && !line.startsWith(`${indent}#`)) + 1,
  );
  return dashes.map((dash, nth) => {
    const own = lines.slice(starts[nth], starts[nth + 1]);
    const at = dash - starts[nth]!;
    own[at] = own[at]!.replace(DASH, (marker) => ' '.repeat(marker.length));
    const depth = own.find((line) => !NO_CONTENT.test(line))?.search(/\S/) ?? 0;
    const text = own.map((line) => (line.trimEnd() === '---' ? '' : line.replace(RegExp(`^ {0,${depth}}`), '')));
    return { text: `${text.join('\n').trimEnd()}\n`, above: starts[nth]! };
  });
}

function readMember(tree: Tree, folderForm: Form, { text, above }: Member): ReadMember {
  const readBy = (form: Form): ReadMember => {
    const reading = form.read(Buffer.from(text), null);
    const creation = reading.edits[0] as Creation;
    const lines = new Map([...(creation.lines ?? [])].map(([field, line]) => [field, line + above]));
    return { form, reading, creation: { ...creation, lines, spot: { line: above + 1 } } };
  };
  try {
    const untyped = readBy(compileForm({ kind: 'yaml', space: 'config' }, tree.config));
    const type = untyped.creation.values.get('type') ?? folderForm.spec.type;
    const forms = [folderForm, ...tree.catalog.roots.flatMap(({ form }) => form ?? [])];
    const form = forms.find(({ spec }) => spec.space === 'config' && spec.kind === 'yaml' && spec.type === type);
    return form === undefined ? untyped : readBy(form);
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    throw new Failure(error.kind, error.message, error.remedy, { ...error.spot, line: (error.spot.line ?? 1) + above });
  }
}
