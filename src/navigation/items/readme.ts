/** `.binder/README.md`, whose form takes nothing from entities. */
import { fixedForm } from '../../document/fixed-form.ts';
import type { Config } from '../../model/schema/schema.ts';
import { compileItem, type Item } from './item.ts';
import { readmeText } from './readme-text.ts';

const README_ITEM = '.readme';

export function readmeItem(config: Config, items: readonly Item[]): Item {
  const time = config.entities.reduce((latest, entity) => Math.max(latest, entity.time), 0);
  const source = { id: README_ITEM, space: 'config', time, written: { path: '.binder/README/' } } as const;
  let written: string | undefined;
  const spec = { kind: 'markdown', view: README_ITEM, space: 'config' } as const;
  const text = (): string => (written ??= readmeText(config.schemas.record, items));
  const form = fixedForm({ spec, fingerprint: README_ITEM, time }, text, 'the config');
  const stamp = `${README_ITEM} ${time} ${config.entities.length}`;
  return { ...compileItem(source, null, config), form, extension: '.md', stamp };
}
