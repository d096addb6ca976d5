/** Each call gives the next item: each one `repeat` times, in order, and then the last one for ever. */
export function inTurn<T extends { readonly repeat: number }>(items: readonly T[]): () => T {
  let index = 0;
  let used = 0;
  return () => {
    if (used >= items[index]!.repeat && index < items.length - 1) [index, used] = [index + 1, 0];
    used++;
    return items[index]!;
  };
}
