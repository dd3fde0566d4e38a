import { Failure } from '../model/failure.ts';
import type { Driver, DriverName, DriverOptions } from './driver.ts';
import { loadAddon } from './native/addon.ts';
import { nativeDriver } from './native/driver.ts';
import { portableDriver } from './portable/driver.ts';
import { loadFuseNative } from './portable/fuse-native.ts';

/** Unless one is named, the native driver; where that does not load, the portable one, and a notice that says why. */
export function chooseDriver(
  wanted: DriverName | undefined,
  options: DriverOptions,
): { driver: Driver; notice?: string } {
  const portable = (): Driver => portableDriver(loadFuseNative(), options);
  if (wanted === 'portable') return { driver: portable() };
  try {
    return { driver: nativeDriver(loadAddon(), options) };
  } catch (error) {
    if (wanted === 'native' || !(error instanceof Failure)) throw error;
    try {
      return { driver: portable(), notice: `Using the portable driver, which is slower: ${error.message}.` };
    } catch (second) {
      if (!(second instanceof Failure)) throw second;
      throw new Failure('setup', `${error.message}, and ${second.message}`, error.remedy);
    }
  }
}
