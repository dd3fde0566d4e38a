import { beforeAll } from 'vitest';
import type { DriverName } from '../../src/drivers/driver.ts';
import { suiteTracker } from '../support/tracker.ts';

/** The shell opens and writes these by itself, so to the mount it is an editor. */
const HELPERS = `
load() { IFS= read -rd '' text < "$1" || true; }
peek() { IFS= read -rd '' _ < "$1" || true; }
save() { printf %s "$text" > "$1"; }
# In a session of its own, so that the shell has not seen what it reads.
wait_for() { until setsid -w grep -qs -- "$1" "$2"; do sleep 0.05; done; }
wait_gone() { while [ -e "$1" ]; do sleep 0.05; done; }
# A teammate edits a file with a sed script, and this mount comes to show it.
theirs() { wait_for . "$B/$2"; sed -i "$1" "$B/$2"; until setsid -w cmp -s "$B/$2" "$2"; do sleep 0.05; done; }
`;

/** A tracker for a `describe`, with a teammate's mount. Scripts run in the first mount, and `$B` is the second. */
export function twoMounts(driver: DriverName) {
  const suite = suiteTracker(driver);
  let other;
  beforeAll(async () => void (other = await suite().box.mount({ driver, author: 'teammate' })));
  return {
    suite,
    other: () => other,
    task: (fields = {}) => suite().task(fields),
    entity: (key: string) => suite().entity(key),
    titled: (title: string | string[]) => suite().box.query(JSON.stringify({ title })),
    /** `$F` is a path, and `$T` a folder outside both mounts. */
    run: (script: string, F = '') =>
      suite().box.run(`${HELPERS}T=$(mktemp -d "$PWD/scratch.XXXX"); cd "$A"\n${script}`, {
        env: { A: suite().drive.dir, B: other.dir, F },
      }),
  };
}
