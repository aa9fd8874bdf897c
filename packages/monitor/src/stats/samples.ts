/** The latest values of a measure. */
export class Samples {
  private readonly values: number[] = [];
  private readonly limit: number;
  private next = 0;
  private sorted: Float64Array | undefined = undefined;

  constructor(limit: number) {
    this.limit = limit;
  }

  get size(): number {
    return this.values.length;
  }

  add(value: number): void {
    this.values[this.next] = value;
    this.next = (this.next + 1) % this.limit;
    this.sorted = undefined;
  }

  /** By nearest rank, so it is always one of the values. There must be one. */
  percentile(percent: number): number {
    this.sorted ??= new Float64Array(this.values).toSorted();
    return this.sorted[Math.max(0, Math.ceil((percent * this.size) / 100) - 1)];
  }
}

export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[(values.length - 1) >> 1];
}
