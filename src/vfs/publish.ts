import type { Advance } from '../store/store.ts';
import type { Mount } from './mount.ts';

/**
 * Lets this mount show a commit of its own, and returns when the kernel has dropped what it outdates. Watchers have
 * heard of `paths` from the call itself.
 */
export async function publish(mount: Mount, advance: Advance | null, paths: readonly string[]): Promise<void> {
  if (advance !== null) {
    mount.echo.mute(advance.head.version, paths);
    await mount.feed.accept(advance);
  }
  await mount.kernel.inodesDropped();
}
