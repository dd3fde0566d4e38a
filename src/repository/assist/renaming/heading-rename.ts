import { linksIn } from '../../../document/links/find.ts';
import { type Heading, ownAnchorsIn, withAnchorsRenamed } from '../../../document/links/headings.ts';
import { withLineEndsOf } from '../../../document/syntax/lines.ts';
import { groupBy } from '../../../model/group-by.ts';
import { linksNaming } from '../../../navigation/links/relations.ts';
import type { Intent } from '../../change/intent.ts';
import { intentToSave } from '../open-file.ts';
import type { Page } from '../page.ts';

/** Saves the page with the new heading, and rewrites the anchors of the links to it. */
export async function intentsToRenameHeading(page: Page, heading: Heading, name: string): Promise<Intent[]> {
  const { tree, file } = page;
  const own = await page.own();
  const links = own ? (await linksNaming(tree, [own])).links.filter(({ target }) => target?.uid === own.uid) : [];
  const anchors = [...groupBy(links, ({ source, field }) => `${source.uid} ${field}`).values()].flatMap(
    (some): Intent[] => {
      const { source, field } = some[0]!;
      const value = source.fields[field];
      if (typeof value !== 'string') return [];
      const leading = linksIn(value).filter((link) => some.some(({ path }) => path === link.path));
      const changed = withAnchorsRenamed(value, leading, heading.text, name);
      if (changed === value) return [];
      // The new value must not take the place of one that someone saves meanwhile.
      return [
        { kind: 'require', ref: source.uid, filter: { [field]: value } },
        { kind: 'set', ref: source.uid, values: new Map([[field, changed]]) },
      ];
    },
  );
  const renamed = page.text.slice(0, heading.from) + name + page.text.slice(heading.to);
  const text = withAnchorsRenamed(renamed, ownAnchorsIn(renamed), heading.text, name);
  return [...anchors, intentToSave(file, withLineEndsOf(file.typed, text))];
}
