import { onTestFinished } from 'vitest';
import { migrate } from '../../src/repository/migrate/migrate.ts';
import { Repository } from '../../src/repository/repository.ts';
import { openStore } from '../../src/store/open.ts';

export async function migrator(box, draft?) {
  const store = await openStore({ url: box.db, repository: box.repo, create: false });
  onTestFinished(() => store.close());
  const core = new Repository(draft ? store.drafts.open((await store.drafts.list(draft))[0]) : store, 'ann');
  return (migration, dryRun = false) => migrate(core, migration, { message: 'migrate', dryRun });
}
