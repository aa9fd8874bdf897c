/** Keeps the order. */
export function heaviest<Item>(
  items: readonly Item[],
  limit: number,
  weigh: (item: Item) => number,
): readonly Item[] {
  if (items.length <= limit) return items;
  const kept = new Set(items.toSorted((a, b) => weigh(b) - weigh(a)).slice(0, limit));
  return items.filter((item) => kept.has(item));
}
