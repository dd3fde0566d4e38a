import { filesOwnedBy, pathOfFile } from '../../navigation/carry/owned-files.ts';
import { currentItem, renderFile } from '../../navigation/files/files.ts';
import { doubtsOf } from '../../navigation/items/catalog.ts';
import { itemWarnings } from '../../navigation/items/warnings.ts';
import type { Repository } from '../repository.ts';

const REBUILT =
  'a change could not be patched into the saved text, so it was written afresh around the lines that no field holds';

/** What `status` tells of views and filters, and of the files that this process has had to rebuild and still would. */
export async function standingWarnings(repository: Repository, version: number): Promise<string[]> {
  const tree = await repository.at(version);
  const ofFiles = [...repository.renderings.rebuilt.values()].map(async ({ place, owner }) => {
    const item = currentItem(tree, place);
    const data = item && (await filesOwnedBy(tree, item, [owner])).get(owner);
    let isRebuilt = false;
    if (data) renderFile(data, () => (isRebuilt = true));
    const path = item && isRebuilt ? await pathOfFile(tree, item, owner) : undefined;
    return path === undefined ? [] : [`${path}: ${REBUILT}`];
  });
  const ofViews = doubtsOf(tree.config).map((doubt) => `view ${doubt.describe()}`);
  return [...ofViews, ...(await Promise.all([itemWarnings(tree), ...ofFiles])).flat()];
}
