import { Failure } from '../model/failure.ts';
import type { Driver, DriverName, DriverOptions } from './driver.ts';
import { loadAddon } from './native/addon.ts';
import { nativeDriver } from './native/driver.ts';
import { portableDriver } from './portable/driver.ts';
import { loadFuseNative } from './portable/fuse-native.ts';

/** Without a wish, the native driver; or else the portable one, and a notice that says why. */
export function chooseDriver(
  wish: DriverName | undefined,
  options: DriverOptions,
): { driver: Driver; notice?: string } {
  const portable = (): Driver => portableDriver(loadFuseNative(), options);
  if (wish === 'portable') return { driver: portable() };
  try {
    return { driver: nativeDriver(loadAddon(), options) };
  } catch (error) {
    if (wish === 'native' || !(error instanceof Failure)) throw error;
    try {
      return { driver: portable(), notice: `Using the portable driver, which is slower: ${error.message}.` };
    } catch (second) {
      if (!(second instanceof Failure)) throw second;
      throw new Failure('setup', `${error.message}, and ${second.message}`, error.remedy);
    }
  }
}
