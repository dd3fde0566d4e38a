import type { Names } from '../names/names.ts';
import { digestOf } from './digest.ts';

/** Times set with `utimens`. Each holds in this front while the file has the bytes that it was set for. */
export class SetTimes {
  /** True until the first is set, which spares most fronts from working out each file's path. */
  isEmpty = true;
  readonly #names: Names;

  constructor(names: Names) {
    this.#names = names;
  }

  set(path: string, mtime: number, bytes: Uint8Array): void {
    this.isEmpty = false;
    this.#names.send(path, { kind: 'timeSet', time: { mtime, digest: digestOf(bytes) } });
  }

  /** A file that is open may yet get the bytes that the time was set for. */
  timeOf(path: string, bytes: Uint8Array, isOpen: boolean): number | undefined {
    const { setTime } = this.#names.of(path);
    if (setTime === undefined || digestOf(bytes) === setTime.digest) return setTime?.mtime;
    if (!isOpen) this.#names.send(path, { kind: 'timeSet', time: undefined });
    return undefined;
  }
}
