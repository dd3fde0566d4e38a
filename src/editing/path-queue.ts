/** Stands in line for every rename of a folder, for work that needs the paths below to stay as they are. */
export const FOLDER_MOVES = '\0';

/** Lets the changes to one path happen one after another, while those to other paths go on. */
export class PathQueue {
  private readonly last = new Map<string, Promise<unknown>>();

  /** Takes its place in line for all its paths at once, so two calls cannot wait for each other. */
  take<T>(paths: readonly string[], work: () => Promise<T>): Promise<T> {
    const result = Promise.all(paths.map((path) => this.last.get(path))).then(work);
    const done = result
      .catch(() => undefined)
      .then(() => {
        for (const path of paths) if (this.last.get(path) === done) this.last.delete(path);
      });
    for (const path of paths) this.last.set(path, done);
    return result;
  }

  pending(path: string): Promise<unknown> | undefined {
    return this.last.get(path);
  }

  /** The work that is under way now, not whatever follows it. */
  async finished(): Promise<void> {
    await Promise.all(this.last.values());
  }
}
