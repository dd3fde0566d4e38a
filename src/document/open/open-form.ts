import type { FormSpec, Look, SaveReading } from '../form.ts';
import { unixLines } from '../syntax/lines.ts';
import { type Codec, readMarkdown, writeMarkdown } from '../codecs.ts';
import { type FormMethods, formMethods } from '../form-methods.ts';
import { patchBody } from '../write/patch-body.ts';
import { NO_ENTITY } from '../sheet.ts';
import { NewKeys } from './keys.ts';
import type { OpenType } from './open-type.ts';
import { outlineFrontmatter } from '../syntax/frontmatter.ts';
import { describeRemark, type Findings, readOpenFrontmatter } from './read-frontmatter.ts';
import { EMPTY_FRONTMATTER, writeOpenFrontmatter } from './write-frontmatter.ts';

const MOST_WARNINGS = 20;

/** The files of a type with open frontmatter. Their bodies are read and written like any other. */
export function openFormMethods(openType: OpenType, spec: FormSpec, look: Look): FormMethods {
  const { schema, type, config } = openType;
  return {
    ...formMethods({ codec: openCodec(openType), spec, schema, look }),
    read(bytes, base, refused = new Map(), answers): SaveReading {
      const findings: Findings = { keys: new NewKeys(type, config), remarks: [], outgrown: new Map(), refused };
      const reading = formMethods({ codec: openCodec(openType, findings), spec, schema, look }).read(
        bytes,
        base,
        refused,
        answers,
      );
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
            remarks
              .flatMap(([, { key }]) => openType.names.get(key ?? '')?.key ?? [])
              .filter((key) => !fields.has(key)),
          ),
          remarks: remarks.map(([, remark]) => remark),
          lacks: (key) => !fields.has(key) && openType.columns.some(({ field }) => field.key === key),
        },
      };
    },
  };
}

/** Without `findings` it reads no saves, only its own patched text, whose frontmatter `write` has just checked. */
function openCodec(openType: OpenType, findings?: Findings): Codec {
  const { view } = openType;
  return {
    // The plain rendering follows the type's fields, which come and go.
    keepsText: true,
    write([subject], earlier) {
      const front = subject === undefined ? NO_ENTITY : writeOpenFrontmatter(openType, subject, earlier?.parts[0]);
      return writeMarkdown(view, subject, (body) => ({ ...front, text: lead(front.text, body) }));
    },
    read(reading, text, owner, base) {
      const front =
        findings === undefined ? base!.parts[0]! : readOpenFrontmatter(openType, reading, findings, text, owner, base);
      if (findings !== undefined) findings.front = front;
      return readMarkdown(view, front, reading, text, owner, base);
    },
    patch: (saved, fresh) => fresh.parts[0]!.text + patchBody(view, saved.parts[1]!, fresh.parts[1]!, 'body'),
  };
}

/** What must stand before a body, so that the two are told apart again. */
function lead(front: string, body: string): string {
  if (front === '') return outlineFrontmatter(unixLines(body))?.faults.length === 0 ? EMPTY_FRONTMATTER : '';
  return body === '' || front.endsWith('\n') ? front : `${front}\n\n`;
}
