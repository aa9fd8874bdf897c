/** A map that drops the entry used longest ago once it is full. */
export class RecentMap<Value> {
  private readonly entries = new Map<string, Value>();
  private readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** The entry for `key`, made if it is missing. */
  use(key: string, create: () => Value): Value {
    const { entries } = this;
    const value = entries.get(key) ?? create();
    entries.delete(key);
    entries.set(key, value);
    if (entries.size > this.limit) entries.delete(entries.keys().next().value!);
    return value;
  }

  /** The one used last comes first. */
  values(): Value[] {
    return [...this.entries.values()].toReversed();
  }
}
