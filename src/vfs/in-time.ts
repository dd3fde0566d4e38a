/** The result of some work, or null if it takes too long. The work itself goes on. */
export async function inTime<T>(work: Promise<T>, withinMs: number): Promise<T | null> {
  let timer: NodeJS.Timeout | undefined;
  try {
    return await Promise.race([work, new Promise<null>((resolve) => (timer = setTimeout(resolve, withinMs, null)))]);
  } finally {
    clearTimeout(timer);
  }
}
