/**
 * `.binder/README.md`, whose form takes nothing from entities. It is not marked read-only, so that a copy of the whole
 * drive can be copied back over it: a save of the same text changes nothing, and any other is refused.
 */
import type { Form } from '../../document/form.ts';
import { packSourceText } from '../../document/layout.ts';
import type { SourceText } from '../../model/change.ts';
import { invalid } from '../../model/failure.ts';
import type { Config } from '../../model/schema/schema.ts';
import { compileItem, type Item } from './item.ts';
import { readmeText } from './readme-text.ts';

const README_ITEM = '.readme';

export function readmeItem(config: Config, items: readonly Item[]): Item {
  const time = config.entities.reduce((latest, entity) => Math.max(latest, entity.time), 0);
  const source = { id: README_ITEM, space: 'config', time, written: { path: '.binder/README/' } } as const;
  let written: string | undefined;
  const text = (): string => (written ??= readmeText(config.schemas.record, items));
  const sourceText = (): SourceText =>
    packSourceText({ text: text(), sheet: { text: text(), parts: [] }, encoding: 'utf8', plain: true }, 'all');
  const form: Form = {
    spec: { kind: 'markdown', view: README_ITEM, space: 'config' },
    fingerprint: README_ITEM,
    needs: { links: new Map(), storedLinks: false },
    time,
    look: {},
    render: () => Buffer.from(text()),
    sourceText,
    carry: () => ({ sourceText: sourceText(), plain: true, lost: [] }),
    read() {
      throw invalid('this file is written from the config, and cannot be edited', 'Remove the rejected text.');
    },
    linesOf: () => [],
  };
  const stamp = `${README_ITEM} ${time} ${config.entities.length}`;
  return { ...compileItem(source, null, config), form, extension: '.md', stamp };
}
