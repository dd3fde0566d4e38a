const PART = {
  id: '6f1c1c7e-3c55-4d0b-9a52-0d6f6b1f7a10',
  author: 'old',
  undoes: '{}',
  size: 1,
  records: [[-1, '0123456789a', 'kept', 'Task', { n: 1 }, null]],
  types: ['Task'],
  recordTypes: ['Task'],
  ids: { record: { highest: 0, new: 1 }, config: { highest: 0, new: 0 } },
  committer: 'old',
};

/** The statements by which an entityfs of format 1 writes, and asks what has changed. */
export const OLD_CALLS = {
  commit: `select * from commit_transaction('${JSON.stringify(PART)}', '{"version": 0}', (9007199254740991))`,
  batch: 'select h.* from lock_head() h',
  news: 'select * from news((0), 2000)',
};

/** The same for a later format, whose number each call gives. */
export function callsOf(format: number): typeof OLD_CALLS {
  if (format === 1) return OLD_CALLS;
  return {
    commit: OLD_CALLS.commit.replace('(', `(${format}, `),
    batch: `select h.* from lock_head(${format}) h`,
    news: `select * from news(${format}, 0, null, 2000)`,
  };
}
