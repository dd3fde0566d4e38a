import { buildConfig } from '../../model/schema/config.ts';
import { listed } from '../../model/wording.ts';
import type { Repository } from '../../repository/repository.ts';
import { exportText } from '../../transfer/export/write.ts';
import { importedFolders } from '../../transfer/folder/setup.ts';
import { looseFilesToExport, partsOf } from '../local/exported-files.ts';
import { dropPurgedInHome } from '../local/purged-copies.ts';
import { withTarget } from '../session.ts';
import { findTarget, type TargetFlags } from '../target.ts';
import { writeWhole } from './output-file.ts';
import type { Reporter } from './reporter.ts';

export interface ExportFlags extends TargetFlags {
  /** Take along the loose files of this machine's mounts. */
  readonly loose: boolean;
}

export interface Exported {
  readonly repository: string;
  readonly version: number;
  readonly looseFiles: number;
}

/** Exports to the file at a path, or to a function that takes the text piece by piece. */
export async function exportTo(
  output: string | ((text: string) => Promise<void>),
  flags: ExportFlags,
  reporter: Reporter,
): Promise<Exported> {
  const target = await findTarget(flags, typeof output === 'string' ? output : undefined);

  async function run({ store }: Repository): Promise<Exported> {
    const { version } = await store.head();
    const imported = importedFolders(buildConfig(await store.snapshot(version).configs()));
    if (flags.loose) await dropPurgedInHome(target.home, store, await store.purges());
    const files = flags.loose ? looseFilesToExport(target.home, store.id, imported) : undefined;
    if (files?.left.size) reporter.warn(`warning: hidden or temporary loose files stay behind: ${listed(files.left)}`);
    const loose = partsOf(files?.taken ?? new Map());
    if (typeof output === 'string') {
      const { show, clear } = reporter.progress('Versions exported');
      const text = exportText(store, version, { loose, onProgress: (done) => show(done, version) });
      await writeWhole(output, text).finally(clear);
    } else {
      for await (const text of exportText(store, version, { loose })) await output(text);
    }
    return { repository: store.name, version, looseFiles: files?.taken.size ?? 0 };
  }
  return withTarget(target, 'reads', run, reporter.warn);
}
