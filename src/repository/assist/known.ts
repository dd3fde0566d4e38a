/** What has been looked up for one open file in one version, so that the next keystroke need not ask again. */
import type { WrittenLink } from '../../document/links/find.ts';
import type { Resolved } from '../../navigation/links/resolve.ts';
import type { Target } from '../../navigation/links/targets.ts';

type Link = Pick<WrittenLink, 'kind' | 'path'>;

export interface Known {
  /** Where its links start. */
  folder?: string;
  readonly links: ByLink<Resolved | undefined>;
  /** The files that have the name of a link. */
  readonly namesakes: ByLink<readonly Target[]>;
}

/** Each letter that is typed into a link leaves one more answer behind. */
const MOST_UNUSED = 1000;

export function nothingKnown(): Known {
  return { links: new ByLink(), namesakes: new ByLink() };
}

class ByLink<Answer> {
  #answers = new Map<string, Answer>();

  /** One for each link. `ask` gets those that have none yet. */
  async answer<Asked extends Link>(
    links: readonly Asked[],
    ask: (open: Asked[]) => Promise<Answer[]>,
  ): Promise<Answer[]> {
    const keyOf = ({ kind, path }: Link): string => `${kind} ${path}`;
    if (this.#answers.size > links.length + MOST_UNUSED) this.#answers = new Map();
    const answers = this.#answers;
    const open = links.filter((link) => !answers.has(keyOf(link)));
    for (const [at, answer] of (open.length === 0 ? [] : await ask(open)).entries())
      answers.set(keyOf(open[at]!), answer);
    return links.map((link) => answers.get(keyOf(link)) as Answer);
  }
}
