import { emitWarning, reportError, type ErrorListener } from '@sluice/core';

/** Notices that resolvers run and no backend is ever seen, so that an N+1 could not be found. */
export class BlindSpot {
  private readonly owner: string;
  private resolverCalls = 0;
  private hasSeen = false;
  private isTold = false;

  constructor(owner: string) {
    this.owner = owner;
  }

  /** Adds what one operation ran, and whether it had a backend call. */
  add(resolverCalls: number, sawBackend: boolean): void {
    this.resolverCalls += resolverCalls;
    this.hasSeen ||= sawBackend;
  }

  /** What has been told, for as long as it is true. */
  get notice(): string | undefined {
    if (!this.isTold || this.hasSeen) return undefined;
    return `${this.owner} has run ${this.resolverCalls} resolvers and seen no backend call, so it cannot find a resolver that makes one for each item. For Postgres, wrap the pool in tagPg(). For a client that OpenTelemetry instruments, add recordClientSpans() to the span processors. For any other, or a mock, call recordCall(label). HTTP requests are seen unless httpCalls is off.`;
  }

  /** Tells the user, once, if that many resolvers have run unseen. */
  tellAfter(resolverCalls: number, onError?: ErrorListener): void {
    if (this.isTold || this.hasSeen || this.resolverCalls < resolverCalls) return;
    this.isTold = true;
    // As text, since Node refuses an Error from Jest's sandbox.
    if (onError === undefined) emitWarning(this.notice!, CODE);
    else reportError(onError, Object.assign(new Error(this.notice), { code: CODE }));
  }
}

const CODE = 'SLUICE_NO_BACKEND_CALLS';
