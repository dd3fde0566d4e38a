/** 2 MB. After a million names, one in 200 that were never seen passes for seen. */
const BITS = 2 ** 24;
const PROBES = 3;

/**
 * The names that a listing has passed, in constant memory: a Bloom filter. Only a name that may have been seen can belong
 * to an older entity, so only for those is the database asked.
 */
export class SeenNames {
  readonly #words = new Int32Array(BITS / 32);

  add(name: string): void {
    const hash = hashOf(name);
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = bitOf(hash, probe);
      this.#words[bit >>> 5]! |= 1 << bit;
    }
  }

  mayHave(name: string): boolean {
    const hash = hashOf(name);
    for (let probe = 0; probe < PROBES; probe++) {
      const bit = bitOf(hash, probe);
      if ((this.#words[bit >>> 5]! & (1 << bit)) === 0) return false;
    }
    return true;
  }
}

/** FNV-1a. */
function hashOf(name: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < name.length; at++) hash = Math.imul(hash ^ name.charCodeAt(at), 0x01000193);
  return hash;
}

function bitOf(hash: number, probe: number): number {
  const mixed = Math.imul(hash + Math.imul(probe, 0x9e3779b1), 0x85ebca6b);
  return Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35) >>> 8;
}
