import { membersOf, valueOf } from '../../model/entity.ts';
import { invalid } from '../../model/failure.ts';
import type { Config } from '../../model/schema/schema.ts';
import { didYouMean, quote } from '../../model/wording.ts';
import { type Position, POSITIONS } from './syntax.ts';

/** A view as its config states it. */
export interface ViewDefinition {
  readonly content: string;
  readonly format: Position;
  readonly preamble: readonly string[];
  readonly time: number;
}

export const DEFAULT_VIEWS: Readonly<Record<Position, string>> = {
  phrase: '__inline__',
  line: '__inline__',
  block: '__block__',
  section: '__section__',
  document: '__document__',
};

function builtIn(format: Position, content: string, preamble: readonly string[] = []): ViewDefinition {
  return { content, format, preamble, time: 0 };
}

const BUILT_IN: ReadonlyMap<string, ViewDefinition> = new Map([
  ['__inline__', builtIn('phrase', '{title}')],
  ['__line__', builtIn('line', '- **{title}**: {description}')],
  ['__block__', builtIn('block', '**{title}**\n\n{description}')],
  ['__section__', builtIn('section', '### {title}\n\n{description}')],
  [
    '__document__',
    builtIn('document', '# {title}\n\n**Type:** {type}\n**Key:** {key}\n\n## Description\n\n{description}'),
  ],
  ['__view__', builtIn('document', '{viewContent}', ['key', 'name', 'description', 'viewFormat', 'preamble'])],
]);

export function viewDefinition(config: Config, key: string): ViewDefinition {
  const entity = config.byKey.get(key);
  if (entity?.type === 'View') {
    return {
      content: String(valueOf(entity, 'viewContent') ?? ''),
      format: POSITIONS.find((position) => position === valueOf(entity, 'viewFormat')) ?? 'block',
      preamble: [...new Set(membersOf(valueOf(entity, 'preamble')).map(String))],
      time: entity.time,
    };
  }
  const source = BUILT_IN.get(key);
  if (source !== undefined) return source;
  const known = config.entities.flatMap((other) => (other.type === 'View' ? (other.key ?? []) : []));
  throw invalid(`unknown view ${quote(key)}`, `${didYouMean(key, known)}Define it in .binder/views/.`);
}
