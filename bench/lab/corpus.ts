// The tasks that are measured. Each is a function of its number, so every run sees the same ones.

export interface Entity {
  readonly type: string;
  readonly key: string | undefined;
  readonly title: string;
}

export interface Task extends Entity {
  readonly status: string;
  readonly tags?: readonly string[];
  readonly partOf: string;
  readonly description: string;
}

export const TASKS_PER_MILESTONE = 1000;
/** So many tasks carry the tag `sample`, in a repository of any size. */
export const SAMPLED = 50;
/** One task in so many holds the word that `grep` looks for. */
export const NEEDLE = { word: 'needle', every: 100 };
/** So many tasks hold the word that `search` looks for, in a repository of any size. */
export const RARE = { word: 'zugzwang', count: 5 };

const DESCRIPTION_BYTES = 900;
const STATUSES = ['pending', 'active', 'complete'];
const SYLLABLES = [...'bdfgklmnprstv'].flatMap((consonant) => [...'aeiou'].map((vowel) => consonant + vowel));
const WORDS = Array.from({ length: 5000 }, (_, rank) => {
  let word = '';
  for (let rest = rank * 53 + SYLLABLES.length; rest > 0; rest = Math.floor(rest / SYLLABLES.length)) {
    word += SYLLABLES[rest % SYLLABLES.length];
  }
  return word;
});

export const CONFIGS = [
  { type: 'Type', key: 'Milestone', fields: ['title', { contains: { only: ['Task'] } }] },
  {
    type: 'Type',
    key: 'Task',
    fields: ['title', 'status', 'tags', 'description', { partOf: { only: ['Milestone'] } }],
  },
  {
    type: 'View',
    key: 'task',
    preamble: ['key', 'status', 'tags', 'partOf'],
    viewContent: '# {title}\n\n{description}',
  },
  { type: 'View', key: 'task-line', viewFormat: 'line', viewContent: '- {title} ({status})' },
  { type: 'View', key: 'milestone', preamble: ['key'], viewContent: '# {title}\n\n{contains|view:task-line}' },
  { type: 'Navigation', key: 'tasks', path: 'tasks/{title}', where: { type: 'Task' }, view: 'task' },
  { type: 'Navigation', key: 'by-tag', path: 'by-tag/{tags}/{title}', where: { type: 'Task' }, view: 'task' },
  { type: 'Navigation', key: 'milestones', path: 'milestones/{key}', where: { type: 'Milestone' }, view: 'milestone' },
];

/** Words whose frequency falls with their rank, as in prose. */
function wordsOf(n: number): () => string {
  let state = Math.imul(n + 1, 0x9e3779b1);
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return WORDS[Math.floor(WORDS.length ** (state / 2 ** 32)) - 1]!;
  };
}

export function titleOf(n: number): string {
  const word = wordsOf(n);
  return `Task ${n} ${word()} ${word()}`;
}

export function pathOf(n: number): string {
  return `tasks/${titleOf(n)}.md`;
}

/** The task `n`, from 0, of a repository of `size` tasks. */
export function taskOf(n: number, size: number): Task {
  const word = wordsOf(n);
  let description = 'The';
  for (let count = 1; description.length < DESCRIPTION_BYTES; count++) {
    description += count % 40 === 0 ? `.\n\nThe ${word()}` : ` ${word()}`;
  }
  if (n % NEEDLE.every === 0) description += ` ${NEEDLE.word}`;
  if (n % (size / RARE.count) === 1) description += ` ${RARE.word}`;
  return {
    type: 'Task',
    key: `task-${n}`,
    title: titleOf(n),
    status: STATUSES[n % STATUSES.length]!,
    ...(n % (size / SAMPLED) === 0 && { tags: ['sample'] }),
    partOf: `milestone-${Math.floor(n / TASKS_PER_MILESTONE)}`,
    description: `${description}.`,
  };
}

/** The milestones, then the tasks. */
export function* recordsOf(size: number): Generator<Entity> {
  for (let n = 0; n < size / TASKS_PER_MILESTONE; n++) {
    yield { type: 'Milestone', key: `milestone-${n}`, title: `Milestone ${n}` };
  }
  for (let n = 0; n < size; n++) yield taskOf(n, size);
}

/** The text of a task's file. Without a key, it makes a new task. */
export function fileOf({ key, title, status, tags, partOf, description }: Task): string {
  const frontmatter = Object.entries({ key, status, tags: tags && `[ ${tags.join(', ')} ]`, partOf })
    .filter(([, value]) => value !== undefined)
    .map(([field, value]) => `${field}: ${value}\n`);
  return `---\n${frontmatter.join('')}---\n\n# ${title}\n\n${description}\n`;
}
