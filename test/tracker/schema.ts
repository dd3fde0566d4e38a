/** A tracker whose tasks each show at three paths, and the views that those files go through. */
const BODY = '# {title}\n\n{description}';

/** They differ in the order of fields, in the view's own text, and in whether `room` and `key` show. */
export const TASK_VIEWS = [
  { preamble: ['key', 'owner', 'room'], viewContent: BODY },
  { preamble: ['room', 'owner', 'key'], viewContent: BODY },
  { preamble: ['key', 'owner'], viewContent: BODY },
  { preamble: ['owner', 'room'], viewContent: BODY },
  { preamble: ['key', 'owner', 'room'], viewContent: '# {title}\n\n## Notes\n\n{description}' },
];

export const SCHEMA = `
configs:
  - {type: Field, key: owner, dataType: plaintext}
  - {type: Field, key: room, dataType: plaintext}
  - {type: Field, key: hours, dataType: integer}
  - {type: Type, key: Project, fields: [title]}
  - {type: Type, key: Task, keyPattern: "T-{n}", frontmatter: open, fields: [title, owner, room, hours, description, partOf]}
  - ${JSON.stringify({ type: 'View', key: 'task', ...TASK_VIEWS[0] })}
  - {type: Navigation, key: tasks, path: "tasks/{title}", where: {type: Task}, view: task}
  - {type: Navigation, key: keys, path: "keys/{key}", where: {type: Task}, view: task}
  - type: Navigation
    key: projects
    path: "projects/{title}/"
    where: {type: Project}
    children:
      - {path: "{title}", where: {type: Task, partOf: "{parent.uid}"}, view: task}
records:
  - {type: Project, key: project, title: first}
`;

export const PLACES = ['tasks', 'keys', 'projects'] as const;
export type Place = (typeof PLACES)[number];

/** Frontmatter that no field holds: a comment, a nested key, and a value that does not fit its field. */
export function withTypedLines(text: string, word: () => string): string {
  return text.replace('\n---\n', `\n# note0 ${word()}\nshelf:\n  depth: ${word()}\nhours: ${word()}\n---\n`);
}
