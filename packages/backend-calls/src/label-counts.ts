/** How many backend calls had each label. Past `limit` labels, new ones are left out. */
export class LabelCounts {
  readonly counts = new Map<string, number>();
  private readonly limit: number;

  constructor(limit: number) {
    this.limit = limit;
  }

  /** Returns whether it was counted. */
  count(label: string): boolean {
    const count = this.counts.get(label) ?? 0;
    if (count === 0 && this.counts.size === this.limit) return false;
    this.counts.set(label, count + 1);
    return true;
  }
}
