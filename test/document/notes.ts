import { compileForm } from '../../src/document/compile.ts';
import { mergeEdits } from '../../src/model/merge/merge.ts';
import { loadSubjects } from '../../src/navigation/files/subjects.ts';
import { planText } from '../../src/repository/change/text/plan-text.ts';
import { MemoryRepository } from '../model/memory-repository.ts';

const NOTE = `
- { type: Type, key: Note, frontmatter: open, fields: [{ content: { as: '' } }] }
- { type: View, key: note, viewFormat: document, viewContent: '{content}' }`;

/** Files of a type with open frontmatter, saved and read as a mount does it, in memory. */
export class Notes {
  repository = new MemoryRepository();
  files = new Map();

  static async of(files = {}, configs = NOTE) {
    const notes = new Notes();
    await notes.repository.configs(configs);
    for (const [name, text] of Object.entries(files)) await notes.save(name, text);
    return notes;
  }

  get schema() {
    return this.repository.config.schemas.record;
  }

  get form() {
    return compileForm({ kind: 'markdown', space: 'record', view: 'note', type: 'Note' }, this.repository.config);
  }

  /** The inferred fields, as `key: dataType`, with `[]` for a list. */
  get inferred() {
    const listed = [...this.schema.types.get('Note').fields].filter(([, { inferred }]) => inferred);
    const fields = listed.map(([key]) => this.schema.fields.get(key));
    return Object.fromEntries(fields.map(({ key, dataType, many }) => [key, dataType + (many ? '[]' : '')]));
  }

  values(name) {
    return this.repository.entities.get(this.files.get(name).uid).fields;
  }

  async #shown(name) {
    const { uid, saved } = this.files.get(name);
    const source = { reader: this.repository.world.reader, schema: this.schema };
    const needs = { ...this.form.needs, storedLinks: true };
    return [await loadSubjects(source, [this.repository.entities.get(uid)], needs), saved];
  }

  async bytes(name) {
    return this.form.render(...(await this.#shown(name)));
  }

  async read(name) {
    return (await this.bytes(name)).toString();
  }

  /** Gives the warnings. */
  async save(name, text) {
    const { form, repository } = this;
    const base = this.files.has(name) ? form.sourceText(...(await this.#shown(name))) : null;
    const operationsOf = ({ edits }, world) => mergeEdits(edits, world);
    const { reading, plan } = await planText({ form, bytes: Buffer.from(text), base, operationsOf }, repository.world);
    repository.commit(plan);
    const uid = this.files.get(name)?.uid ?? reading.edits[0].uid;
    this.files.set(name, { uid, saved: reading.plain ? undefined : JSON.parse(JSON.stringify(reading.sourceText)) });
    return reading.warnings;
  }

  set(name, values) {
    return this.repository.records([{ $ref: this.files.get(name).uid, ...values }]);
  }

  remove(name) {
    return this.repository.records([{ $ref: this.files.get(name).uid, $delete: true }]);
  }
}
