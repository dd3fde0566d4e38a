import type { Form, FormSpec, SaveReading } from '../form.ts';
import { countBreaks, unixLines } from '../syntax/lines.ts';
import type { Look } from '../looks.ts';
import { operationsOf } from '../operations.ts';
import { patchBody } from '../write/patch-body.ts';
import { readBody } from '../read/body.ts';
import { NOTHING_HELD } from '../sheet.ts';
import { writeBody } from '../write/body.ts';
import { NewKeys } from './keys.ts';
import type { OpenKind } from './open-kind.ts';
import { outlineFront } from '../syntax/frontmatter.ts';
import { describeRemark, type Findings, readFront } from './read-front.ts';
import { EMPTY_FRONT, writeFront } from './write-front.ts';

const MOST_WARNINGS = 20;

/** The files of a type with open frontmatter. Their bodies are read and written like any other. */
export function openOperations(
  kind: OpenKind,
  spec: FormSpec,
): Pick<Form, 'render' | 'sourceText' | 'read' | 'linesOf'> {
  const { schema, type, config } = kind;
  return {
    ...operationsOf({ look: openLook(kind), spec, schema }),
    read(bytes, base, refused = new Map()): SaveReading {
      const findings: Findings = { keys: new NewKeys(type, config), remarks: [], outgrown: new Map(), refused };
      const reading = operationsOf({ look: openLook(kind, findings), spec, schema }).read(bytes, base);
      if (findings.front === undefined) return reading;
      const { uid, cells } = findings.front;
      const fields = new Set(cells.map(({ field }) => field));
      const remarks = [...new Map(findings.remarks.map((remark) => [describeRemark(remark), remark]))];
      // A key whose only value did not fit after all adds nothing.
      const additions = findings.keys.additions.filter(({ field }) => fields.has(field.key));
      return {
        ...reading,
        warnings: remarks.slice(0, MOST_WARNINGS).map(([text]) => text),
        open: {
          uid,
          type: type.key,
          additions,
          outgrown: findings.outgrown,
          fields,
          unfit: new Set(
            remarks.flatMap(([, { key }]) => kind.byKey.get(key ?? '')?.key ?? []).filter((key) => !fields.has(key)),
          ),
          remarks: remarks.map(([, remark]) => remark),
          lacks: (key) => !fields.has(key) && kind.columns.some(({ field }) => field.key === key),
        },
      };
    },
  };
}

/** Without `findings` it reads no saves, only its own patched text, whose frontmatter `write` has just checked. */
function openLook(kind: OpenKind, findings?: Findings): Look {
  const { view } = kind;
  return {
    // The plain rendering follows the type's fields, which come and go.
    keepsText: true,
    write([subject], earlier) {
      const body = writeBody(view, subject);
      const text = body.text === '' || body.text.endsWith('\n') ? body.text : `${body.text}\n`;
      const own = subject && writeFront(kind, subject, earlier?.parts[0]);
      const front = {
        uid: '',
        type: '',
        at: 0,
        cells: [],
        held: NOTHING_HELD,
        ...own,
        text: lead(own?.text ?? '', text),
      };
      return { text: front.text + text, parts: [front, { ...body, text, at: front.text.length }] };
    },
    read(reading, text, owner, base) {
      const front = findings === undefined ? base!.parts[0]! : readFront(kind, reading, findings, text, owner, base);
      if (findings !== undefined) findings.front = front;
      const at = front.text.length;
      const passage = { text: text.slice(at), line: 1 + countBreaks(front.text), role: 'body' } as const;
      return { text, parts: [front, { ...readBody(reading, view, passage, owner, base?.parts[1]), at }] };
    },
    patch: (saved, fresh) => fresh.parts[0]!.text + patchBody(view, saved.parts[1]!, fresh.parts[1]!, 'body'),
  };
}

/** What must stand before a body, so that the two are told apart again. */
function lead(front: string, body: string): string {
  if (front === '') return outlineFront(unixLines(body))?.faults.length === 0 ? EMPTY_FRONT : '';
  return body === '' || front.endsWith('\n') ? front : `${front}\n\n`;
}
