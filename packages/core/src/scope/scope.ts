import { setMaxListeners } from 'node:events';
import { onAbort, type Stoppable } from '@sluice/executor';
import type { ExecutionArgs, ExecutionResult, GraphQLSchema } from 'graphql';
import type { SelectedOperation } from '../operation/operation.ts';
import type { Deadline, ItemQuota } from './bounds.ts';
import { now } from './clock.ts';
import { emptyState, type StateKey } from './state-key.ts';

export interface Phase {
  readonly startedAt: number;
  readonly endedAt: number;
}

/** A phase is missing when the host skipped it, as for a document that arrives parsed. */
export interface Phases {
  parse?: Phase;
  validate?: Phase;
}

/** The scope of an operation, or of one event of a subscription. */
export interface OperationScope extends Scope {
  readonly operation: SelectedOperation;
  readonly parent: OperationScope | undefined;
  /** An event has none. */
  readonly phases: Phases;
  /** When parsing began, or else the first phase that there was. */
  readonly beganAt: number;
  /** The server's schema, whichever one a gate gives to the executor. */
  readonly schema: GraphQLSchema | undefined;
  /** What the executor will get. Missing when the request failed to parse or validate. */
  args: ExecutionArgs | undefined;
  /** Whether a gate answered in the executor's place. */
  readonly refused: boolean;
  /** Adds `extensions[key]` to a copy of the next payload, after any response cache has seen it. */
  extendResult(key: string, value: unknown): void;
}

/** The lifetime of one operation, one subscription event, or one job outside GraphQL. */
export class Scope {
  readonly kind = 'scope';
  readonly scope: Scope = this;
  /** Missing for a job. */
  readonly operation: SelectedOperation | undefined;
  /** The subscription that this event belongs to. */
  readonly parent: Scope | undefined;
  /** When execution began, which is after parsing, validation and building the context. */
  readonly startedAt: number = now();
  endedAt = 0;
  ended = false;
  args: ExecutionArgs | undefined = undefined;
  deadline: Deadline | undefined = undefined;
  quota: ItemQuota | undefined = undefined;
  /** Whether it is a query whose client has gone. Nothing more starts then. */
  isAbandoned = false;
  private readonly state: unknown[] = emptyState();
  private readonly waiting: Stoppable[] = [];
  private aborted: { readonly reason: unknown } | undefined = undefined;
  private controller: AbortController | undefined = undefined;
  private unlisten: (() => void) | undefined = undefined;

  constructor(operation?: SelectedOperation, parent?: Scope) {
    this.operation = operation;
    this.parent = parent;
  }

  get<Value>(key: StateKey<Value>): Value | undefined {
    return this.state[key] as Value | undefined;
  }

  set<Value>(key: StateKey<Value>, value: NoInfer<Value> | undefined): void {
    this.state[key] = value;
  }

  /** A subscription's own scope, which lives as long as its stream. */
  get isSubscription(): boolean {
    return this.parent === undefined && this.operation?.type === 'subscription';
  }

  /** Aborts at the deadline, when the client goes away, and when a stream is closed early. */
  get signal(): AbortSignal {
    if (this.controller === undefined) {
      this.controller = new AbortController();
      // Each of a thousand resolvers may listen, and that is no leak.
      setMaxListeners(0, this.controller.signal);
      if (this.aborted !== undefined) this.controller.abort(this.aborted.reason);
      else this.followHostSignals();
    }
    return this.controller.signal;
  }

  abort(reason: unknown): void {
    this.aborted ??= { reason };
    this.controller?.abort(reason);
  }

  /** Notes something that waits on the scope's behalf, and so must hear of `expire` and `stop`. */
  add(waiting: Stoppable): void {
    this.waiting.push(waiting);
  }

  /** Fails the fields that are pending. */
  expire(): void {
    for (const waiting of this.waiting) waiting.expire();
  }

  /** Answers with `result` in the place of whatever is still running. */
  stop(result: ExecutionResult): void {
    for (const waiting of this.waiting) waiting.stop(result);
  }

  end(): void {
    this.ended = true;
    this.endedAt = now();
    this.deadline?.end();
    this.unlisten?.();
  }

  /** The client has gone, or the host has cancelled the request. */
  protected interrupt(reason: unknown): void {
    this.abort(reason);
  }

  // Not `AbortSignal.any`, which on Node 20 breaks the signal of Yoga's request.
  protected followHostSignals(): void {
    if (this.unlisten !== undefined) return;
    const own = this.parent?.signal ?? this.operation?.request?.signal;
    const hosts = this.parent ? undefined : hostSignalOf(this.args);
    const follow = (): void => {
      const source = own?.aborted ? own : hosts;
      if (source?.aborted) this.interrupt(source.reason);
    };
    follow();
    if (this.ended) return;
    const stopOwn = own && onAbort(own, follow);
    const stopHosts = hosts && hosts !== own ? onAbort(hosts, follow) : undefined;
    const unlisten = (): void => {
      // The executor may hear of the abort first, and end the scope before our listener runs.
      follow();
      stopOwn?.();
      stopHosts?.();
    };
    this.unlisten = unlisten;
  }
}

/** The signal with which the host's own executor would cancel an operation. */
function hostSignalOf(args: ExecutionArgs | undefined): AbortSignal | undefined {
  const signals = args as { signal?: AbortSignal; abortSignal?: AbortSignal } | undefined;
  return signals?.signal ?? signals?.abortSignal ?? undefined;
}
