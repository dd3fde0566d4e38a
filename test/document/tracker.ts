import { Records } from './records.ts';

export const field = (key, dataType, more = {}) => ({ type: 'Field', key, dataType, ...more });
export const view = (key, viewContent, more = {}) => ({ type: 'View', key, viewContent, ...more });

/** A small repository with the usual views; `configs` adds to it. */
export function tracker(configs = []) {
  const records = new Records(
    [
      field('hours', 'decimal'),
      field('done', 'boolean'),
      field('role', 'plaintext'),
      field('steps', 'plaintext', { allowMultiple: true }),
      field('crew', 'relation', { allowMultiple: true, attributes: ['role'] }),
      field('risks', 'relation', { allowMultiple: true, range: ['Risk'] }),
      { type: 'Type', key: 'Task', fields: ['title'] },
      { type: 'Type', key: 'Risk', fields: ['title'] },
      { type: 'Type', key: 'Goal', fields: ['title', { contains: { only: ['Task'] } }] },
      view('task', '# {title}\n\n{description}\n\n## Details\n\n{details}\n', {
        preamble: ['key', 'status', 'name', 'hours', 'done', 'dueDate', 'tags', 'partOf', 'requires'],
      }),
      view('row', '- {title} ({status})', { viewFormat: 'line' }),
      view('item', '- {title}', { viewFormat: 'line' }),
      view('part', '### {title}\n\n{description}', { viewFormat: 'section' }),
      view('goal', '# {title}\n\n## Tasks\n\n{contains|view:row}\n\n## Risks\n\n{risks|view:part}'),
      view(
        'board',
        '## To do\n\n{contains|where:status=pending|view:item}\n\n## Done\n\n{contains|where:status=complete|view:item}',
      ),
      ...configs,
    ],
    [
      { type: 'Goal', key: 'clean', title: 'Clean the house', risks: ['rain', 'guests'] },
      { type: 'Goal', key: 'move', title: 'Move out' },
      { type: 'Risk', key: 'rain', title: 'Rain', description: 'Mud gets in.' },
      { type: 'Risk', key: 'guests', title: 'Guests', description: 'They come early.' },
      {
        type: 'Task',
        key: 'mop',
        title: 'Mop the hall',
        status: 'pending',
        tags: ['wet', 'daily'],
        partOf: 'clean',
        description: 'Use warm water.\n\nLet it dry.',
        details: 'The bucket is red.',
      },
      { type: 'Task', key: 'dust', title: 'Dust shelves', status: 'pending', partOf: 'clean' },
      { type: 'Task', key: 'bins', title: 'Empty bins', status: 'complete', partOf: 'clean' },
    ],
  );
  const markdown = (key, ref, type = undefined) => records.file({ kind: 'markdown', view: key, type }, ref);
  return { records, markdown };
}

/** The failure that a step throws, as `line: field: cause`. */
export function refusalOf(step) {
  try {
    step();
  } catch (error) {
    if (error.describe === undefined) throw error;
    return error.describe();
  }
  return 'no refusal';
}
