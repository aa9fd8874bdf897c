import { setMaxListeners } from 'node:events';

/** An operation, or a batch whose fetch waits for another. */
interface Claimant {
  readonly signal: AbortSignal;
}

/** A signal that aborts once all its claimants have. More may join until then. */
export class Demand {
  private readonly controller = new AbortController();
  private readonly signals = new Set<AbortSignal>();

  constructor(claimants: Iterable<Claimant>, onAbort: () => void) {
    setMaxListeners(0, this.signal);
    this.signal.addEventListener('abort', onAbort);
    for (const claimant of claimants) this.add(claimant);
    this.check();
  }

  get signal(): AbortSignal {
    return this.controller.signal;
  }

  add({ signal }: Claimant): void {
    this.signals.add(signal);
    signal.addEventListener('abort', this.check, { once: true });
  }

  private readonly check = (): void => {
    const signals = [...this.signals];
    if (signals.every(({ aborted }) => aborted)) this.controller.abort(signals[0].reason);
  };
}
