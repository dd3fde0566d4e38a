import { compileForm } from '../../src/document/compile.ts';
import { buildConfig } from '../../src/model/schema/config.ts';
import { attributesOf, bareMember, membersOf, sameValue } from '../../src/model/entity.ts';
import { parseIncludes } from '../../src/model/filter/parse.ts';
import { matches } from '../../src/model/filter/filter.ts';
import { linkedTargets } from '../../src/model/links.ts';

function entityOf(space, { type, key = null, uid = undefined, ...fields }, at) {
  uid ??= String(at + 1).padStart(11, space === 'record' ? '0' : '9');
  return { space, uid, key, type, fields, id: at + 1, version: 1, time: 1, keyTime: 1 };
}

/** Entities in memory, stored unchecked, so that tests can hold odd values too. Relations may be given by key. */
export class Records {
  config;
  entities;
  #count;

  constructor(configs, records) {
    this.config = buildConfig(configs.map((config, at) => entityOf('config', config, at)));
    this.entities = records.map((record, at) => entityOf('record', record, at));
    this.#count = records.length;
    for (const entity of this.entities) this.set(entity.uid, entity.fields);
  }

  get(ref) {
    return this.entities.find((entity) => entity.uid === ref || entity.key === ref);
  }

  /** Null or undefined clears. */
  set(ref, values) {
    const entity = this.get(ref);
    const fields = new Map(Object.entries(entity.fields));
    for (const [key, value] of Object.entries(values)) {
      if (key === 'key') entity.key = value ?? null;
      else if (value === null || value === undefined) fields.delete(key);
      else if (key !== 'uid' && key !== 'type') fields.set(key, this.#stored(key, value));
    }
    entity.fields = Object.fromEntries(fields);
  }

  add(record) {
    this.entities.push(entityOf('record', { type: record.type, uid: record.uid }, this.#count++));
    this.set(this.entities.at(-1).uid, record);
  }

  remove(ref) {
    const gone = this.get(ref);
    this.entities = this.entities.filter((entity) => entity !== gone);
  }

  #stored(key, value) {
    const field = this.config.schemas.record.fields.get(key);
    if (field.dataType !== 'relation') return value;
    const members = membersOf(value).map((member) => {
      const uid = this.get(bareMember(member))?.uid ?? bareMember(member);
      return attributesOf(member) ? [uid, attributesOf(member)] : uid;
    });
    return field.many ? members : members[0];
  }

  /** Applies edits that nobody else got in the way of. */
  apply(edits) {
    for (const edit of edits) if (edit.kind === 'create') this.add({ type: edit.type, uid: edit.uid });
    for (const edit of edits) {
      if (edit.kind === 'delete') this.remove(edit.uid);
      else if (edit.kind === 'create') for (const [field, to] of edit.values) this.#change(edit.uid, { field, to });
      else for (const change of edit.changes) this.#change(edit.uid, change);
    }
  }

  #change(uid, { field: key, from = undefined, to }) {
    const field = this.config.schemas.record.fields.get(key);
    if (field.inverseOf !== undefined && field.inverseOf !== key) {
      for (const ref of membersOf(from)) this.set(ref, { [field.inverseOf]: null });
      for (const ref of membersOf(to)) this.set(ref, { [field.inverseOf]: uid });
    } else if (field.many) {
      const unseen = membersOf(this.get(uid).fields[key]).filter(
        (member) => !membersOf(from).some((seen) => sameValue(seen, member)),
      );
      const members = [...membersOf(to), ...unseen];
      this.set(uid, { [key]: members.length === 0 ? null : members });
    } else {
      this.set(uid, { [key]: to });
    }
  }

  form({ includes = undefined, space = 'record', ...spec }) {
    const parsed = includes && { written: includes, parsed: parseIncludes(includes, this.config.schemas[space]) };
    return compileForm({ space, includes: parsed, ...spec }, this.config);
  }

  /** Loads what `needs` names and no more, so that a need left out shows. */
  subject(entity, needs, saved = false) {
    const wanted = new Map(needs.links);
    if (needs.storedLinks || saved) {
      for (const key of Object.keys(entity.fields)) {
        const field = this.config.schemas[entity.space].fields.get(key);
        if (field.dataType === 'relation' && !wanted.has(key)) wanted.set(key, { field });
      }
    }
    const links = new Map();
    for (const [key, { field, nested, filter }] of wanted) {
      const pointsHere = (other) => membersOf(other.fields[field.inverseOf]).map(bareMember).includes(entity.uid);
      const members = linkedTargets(field, entity, field.inverseOf ? this.entities.filter(pointsHere) : []);
      const targets = members.flatMap((member) => {
        const target = this.get(bareMember(member));
        if (target === undefined || (filter && !matches(filter, target))) return [];
        const subject = nested && this.subject(target, nested, saved);
        return { uid: target.uid, key: target.key, attributes: attributesOf(member), subject };
      });
      links.set(key, targets);
    }
    return { entity: { ...entity }, links };
  }

  /** One file, kept as a mount keeps it. A list file shows every record of its type. */
  file(spec, ref = undefined) {
    const form = this.form(spec);
    let uid = ref && this.get(ref).uid;
    let saved;
    const subjects = () =>
      this.entities
        .filter((entity) => (spec.kind === 'list' ? entity.type === spec.type : entity.uid === uid))
        .map((entity) => this.subject(entity, form.needs, saved !== undefined));
    const stored = (sourceText) => JSON.parse(JSON.stringify(sourceText));
    const file = {
      form,
      subjects,
      bytes: () => form.render(subjects(), saved),
      text: () => file.bytes().toString(),
      sourceText: () => (uid === undefined && spec.kind !== 'list' ? null : stored(form.sourceText(subjects(), saved))),
      linesOf: (target) => form.linesOf(subjects(), saved, this.get(target).uid),
      read: (text, base = file.sourceText()) => form.read(Buffer.from(text), base),
      save: (text, base = file.sourceText()) => {
        const reading = file.read(text, base);
        this.apply(reading.edits);
        if (base === null) uid = reading.edits[0].uid;
        saved = reading.plain ? undefined : stored(reading.sourceText);
        return reading;
      },
      /** The edits of a save, by key where there is one: `{ mop: { title: 'Mop' }, '+Task': {...} }`. */
      changes: (text, base = file.sourceText()) => this.summary(file.read(text, base).edits),
    };
    return file;
  }

  summary(edits) {
    const created = new Set(edits.filter((edit) => edit.kind === 'create').map((edit) => edit.uid));
    const named = (value) =>
      Array.isArray(value)
        ? value.map(named)
        : created.has(value)
          ? '+'
          : (this.entities.find((entity) => entity.uid === value)?.key ?? value);
    const values = (pairs) => Object.fromEntries(pairs.map(([field, value]) => [field, named(value) ?? null]));
    return Object.fromEntries(
      edits.map((edit) =>
        edit.kind === 'create'
          ? [`+${edit.type}`, values([...edit.values])]
          : [named(edit.uid), edit.kind === 'delete' ? 'deleted' : values(edit.changes.map((c) => [c.field, c.to]))],
      ),
    );
  }
}
