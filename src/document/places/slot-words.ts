import type { Span } from './yaml-words.ts';

/** A name between the braces of a view's slot, or of a path's placeholder. */
export interface SlotWord extends Span {
  readonly text: string;
  readonly names: 'field' | 'view';
}

/** A slot that is being typed need not be closed, and its names may be empty. */
const SLOT = /(?<!\\)\{[^{}\n]*/g;
const NAME = /(?:(?<view>\|\s*view *: *)|^\{|\|\s*where *: *| AND )(?<name>[\w-]*)/g;

export function slotWordsIn(text: string, origin: number): SlotWord[] {
  return [...text.matchAll(SLOT)].flatMap((slot) => {
    const second = /^(\{[\w-]+\.)(?<name>[\w-]*)/.exec(slot[0]);
    return [...slot[0].matchAll(NAME), ...(second ? [second] : [])].map(({ 0: whole, index, groups }) => {
      const [name, to] = [groups!['name']!, origin + slot.index + index + whole.length];
      return { text: name, names: groups!['view'] ? 'view' : 'field', from: to - name.length, to } as const;
    });
  });
}
