/** Where fenced code starts and ends, by turns. The last may have no end. */
function edgesOf(text: string): number[] {
  const edges: number[] = [];
  let open: string | undefined;
  for (const match of text.matchAll(/^ {0,3}(`{3,}|~{3,})(.*)/gm)) {
    const [fence, rest] = [match[1]!, match[2]!];
    const isEdge =
      open === undefined
        ? !(fence.startsWith('`') && rest.includes('`'))
        : fence.startsWith(open) && rest.trim() === '';
    if (!isEdge) continue;
    edges.push(match.index + match[0].length);
    open = open === undefined ? fence : undefined;
  }
  return edges;
}

export function leavesFenceOpen(text: string): boolean {
  return edgesOf(text).length % 2 === 1;
}

/** Tells whether an offset lies in fenced code. A fence that is never closed hides nothing. */
export function fencedIn(text: string): (offset: number) => boolean {
  let edges: number[] | undefined;
  return (offset) => {
    edges ??= edgesOf(text);
    let [low, high] = [0, edges.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (edges[middle]! <= offset) low = middle + 1;
      else high = middle;
    }
    return low % 2 === 1 && low < edges.length;
  };
}
