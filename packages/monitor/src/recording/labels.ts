const MAX_LABELS = 50;

/** How many backend calls had each label. */
export class Labels {
  readonly counts = new Map<string, number>();
  /** Whether any came from `recordCall`, which takes any text. The others are made without values. */
  hasFreeText = false;

  add(label: string, isFreeText: boolean): void {
    const count = this.counts.get(label) ?? 0;
    if (count === 0 && this.counts.size === MAX_LABELS) return;
    this.counts.set(label, count + 1);
    this.hasFreeText ||= isFreeText;
  }
}
