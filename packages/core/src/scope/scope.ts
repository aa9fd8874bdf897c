import { setMaxListeners } from 'node:events';
import type { ExecutionArgs, ExecutionResult, GraphQLSchema } from 'graphql';
import type { SelectedOperation } from '../operation/operation.ts';
import { onAbort } from './abort-listeners.ts';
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

/** What an operation and all its subscription events have in common. */
export interface Run {
  readonly operation: SelectedOperation;
  readonly phases: Phases;
  /** The server's schema, whichever one a gate gives to the executor. */
  readonly schema: GraphQLSchema | undefined;
  /** What the executor will get. Missing when the request failed to parse or validate. */
  args: ExecutionArgs | undefined;
  /** Whether a gate answered in the executor's place. */
  refused: boolean;
}

/** The lifetime of one operation, one subscription event, or one job outside GraphQL. */
export class Scope {
  readonly kind = 'scope';
  readonly scope: Scope = this;
  /** Missing outside GraphQL. */
  readonly run: Run | undefined;
  /** The subscription that this event belongs to. */
  readonly parent: Scope | undefined;
  /** When execution began, which is after parsing, validation and building the context. */
  readonly startedAt: number = now();
  endedAt = 0;
  ended = false;
  private readonly state: unknown[] = emptyState();
  private resultExtensions: Record<string, unknown> | undefined = undefined;
  private controller: AbortController | undefined = undefined;
  private unlisten: (() => void) | undefined = undefined;

  constructor(run?: Run, parent?: Scope) {
    this.run = run;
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
    return this.parent === undefined && this.run?.operation.type === 'subscription';
  }

  /** An event is neither parsed nor validated. */
  get phases(): Phases {
    return this.parent === undefined ? this.run!.phases : {};
  }

  /** When parsing began, or else the first phase that there was. */
  get beganAt(): number {
    const { parse, validate } = this.phases;
    return (parse ?? validate ?? this).startedAt;
  }

  /** Aborts at the deadline, when the client goes away, and when a stream is closed early. */
  get signal(): AbortSignal {
    if (this.controller === undefined) {
      this.controller = new AbortController();
      // Each of a thousand resolvers may listen, and that is no leak.
      setMaxListeners(0, this.controller.signal);
      this.followHostSignals();
    }
    return this.controller.signal;
  }

  abort(reason: unknown): void {
    (this.controller ??= new AbortController()).abort(reason);
  }

  /** Adds `extensions[key]` to a copy of the next payload, after any response cache has seen it. */
  extendResult(key: string, value: unknown): void {
    (this.resultExtensions ??= {})[key] = value;
  }

  withExtensions<Payload extends ExecutionResult>(payload: Payload): Payload {
    const added = this.resultExtensions;
    if (added === undefined) return payload;
    this.resultExtensions = undefined;
    // graphql-jit's serializer knows only the operation's own shape.
    const { stringify: _, ...copy } = payload as Payload & { stringify?: unknown };
    return { ...copy, extensions: { ...payload.extensions, ...added } } as Payload;
  }

  end(): void {
    this.ended = true;
    this.endedAt = now();
    this.unlisten?.();
  }

  // Not `AbortSignal.any`, which on Node 20 breaks the signal of Yoga's request.
  private followHostSignals(): void {
    const args = this.run?.args as { signal?: AbortSignal; abortSignal?: AbortSignal } | undefined;
    const candidates = this.parent
      ? [this.parent.signal]
      : [this.run?.operation.request?.signal, args?.signal, args?.abortSignal];
    const sources = [...new Set(candidates)].filter((source) => source != null);
    const follow = (): void => {
      const aborted = sources.find((source) => source.aborted);
      if (aborted) this.abort(aborted.reason);
    };
    follow();
    if (this.ended) return;
    const stops = sources.map((source) => onAbort(source, follow));
    this.unlisten = () => {
      // The executor may hear of the abort first, and end the scope before our listener runs.
      follow();
      for (const stop of stops) stop();
    };
  }
}
