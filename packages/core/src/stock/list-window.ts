import { MAX_PENDING_LISTS, whenIdle } from '@sluice/executor';

/**
 * Paces the lists that arrive for a stock executor, which starts the fields of every item at once.
 * Each item that it has just been given may ask for another list, and so counts as one on its way.
 */
export class ListWindow {
  private pending = 0;
  private justGiven = 0;
  private isQueued = false;
  private held: { readonly length: number; readonly give: () => void }[] = [];
  private first = 0;

  expect(): void {
    this.pending++;
  }

  /** Returns a promise if a list with `length` items has to wait for its turn. */
  arrive(length: number): Promise<void> | undefined {
    this.pending--;
    const waits = length > 0 && (this.held.length > 0 || this.isFull);
    if (waits || this.held.length > 0) this.queueRelease();
    if (waits) return new Promise((give) => this.held.push({ length, give }));
    this.justGiven += length;
    return undefined;
  }

  private get isFull(): boolean {
    return this.pending + this.justGiven >= MAX_PENDING_LISTS;
  }

  private queueRelease(): void {
    if (!this.isQueued) whenIdle(() => this.release());
    this.isQueued = true;
  }

  private release(): void {
    this.isQueued = false;
    this.justGiven = 0;
    while (this.first < this.held.length && !this.isFull) {
      const { length, give } = this.held[this.first++];
      this.justGiven += length;
      give();
    }
    if (this.first === this.held.length) [this.held, this.first] = [[], 0];
    else if (this.justGiven > 0) this.queueRelease();
  }
}
