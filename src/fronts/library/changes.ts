import { Failure } from '../../model/failure.ts';
import type { Intent } from '../../repository/change/intent.ts';
import { asBytes, asCondition, asCount, asFields, asPath, asText, checked, misuse, optional } from './arguments.ts';
import type { Change } from './types.ts';

const PARTS: Readonly<Record<Change['op'], readonly string[]>> = {
  save: ['path', 'text', 'base'],
  create: ['fields'],
  set: ['ref', 'fields', 'if'],
  delete: ['ref', 'if'],
  move: ['from', 'to'],
  remove: ['path'],
  undo: ['version'],
};

/** What the core is asked for. */
export function intentsOf(change: Change): Intent[] {
  if (!Object.hasOwn(PARTS, change?.op)) throw misuse('op', `one of ${Object.keys(PARTS).join(', ')}`);
  checked(change, ['op', ...PARTS[change.op]]);
  // One that went missing on its way here would turn a careful write into a blind one.
  for (const [name, value] of Object.entries(change))
    if (value === undefined && (name === 'base' || name === 'if'))
      throw new Failure('usage', `${name} is undefined`, 'Give it a value, or leave the option out.');
  switch (change.op) {
    case 'save': {
      const base = optional(asText, change.base, 'base');
      return [{ kind: 'put', path: asPath(change.path, 'path'), bytes: asBytes(change.text), base }];
    }
    case 'create':
      return [{ kind: 'add', values: asFields(change.fields) }];
    case 'set':
    case 'delete': {
      const [ref, filter] = [asText(change.ref, 'ref'), optional(asCondition, change.if, 'if')];
      const values = change.op === 'set' ? asFields(change.fields) : null;
      return [...(filter ? [{ kind: 'require', ref, filter } as const] : []), { kind: 'set', ref, values }];
    }
    case 'move':
      return [{ kind: 'move-path', from: asPath(change.from, 'from'), to: asPath(change.to, 'to') }];
    case 'remove':
      return [{ kind: 'remove-path', path: asPath(change.path, 'path') }];
    case 'undo':
      return [
        { kind: 'undo', which: change.version === undefined ? null : { version: asCount(change.version, 'version') } },
      ];
  }
}
