import { setMaxListeners } from 'node:events';
import type { ExecutionArgs, ExecutionResult } from 'graphql';
import { now } from './clock.ts';
import type { DroppedItems } from './dropped-items.ts';
import { reportError, type ErrorListener } from './errors.ts';
import type { Deadline, Loading, Observer, Outcome } from './extension.ts';
import type { SelectedOperation } from './operation.ts';
import type { Phases } from './phases.ts';
import type { Pipeline } from './pipeline.ts';
import type { Resolver } from './site.ts';

/** What an operation and all its subscription events have in common. */
export interface Run {
  readonly operation: SelectedOperation;
  readonly pipeline: Pipeline;
  readonly phases: Phases;
  /** What the executor will get. Missing when the request failed to parse or validate. */
  args: ExecutionArgs | undefined;
  /** The user's resolver for fields that have none. */
  fieldResolver: Resolver | undefined;
  /** Set by the limits once they have judged the operation. */
  cost: Cost | undefined;
  /** Whether a gate answered in the executor's place. */
  refused: boolean;
  /** Whether it runs in async context tracking, which on Node 20 slows every promise. */
  tracked: boolean;
  isBreadthFirst?: boolean;
}

export interface Cost {
  readonly depth: number;
  readonly complexity: number;
  readonly nodes: number;
  readonly aliases: number;
}

export interface Listener {
  readonly observer: Observer;
  readonly onError: ErrorListener | undefined;
}

type Notification = Exclude<keyof Observer, `within${string}`>;

/** All the state of one operation, one subscription event, or one `withLoaders` job. */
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

  readonly listeners: Listener[] = [];
  /** Those with `fieldStart`, `withinField` or `fieldEnd`. */
  fieldListeners: Listener[] | undefined = undefined;
  plainListeners: Listener[] | undefined = undefined;

  loading: Loading | undefined = undefined;
  deadline: Deadline | undefined = undefined;
  timedOut = false;
  /** Whether any field has returned a promise. */
  hasSuspended = false;
  /** Set once a non-null field or a list item has failed under a deadline. */
  dropped: DroppedItems | undefined = undefined;
  /** Whether a field with no resolver has run code, loaded, or held its value to load ahead. */
  hasPlainWork = false;
  /** Set by the log context, for `logContext()` to read. */
  logState: unknown = undefined;
  /** Set by a tracer: the ids of the span that is active for the caller. */
  activeSpan:
    (() => { traceId: string; spanId: string; traceFlags: number } | undefined) | undefined =
    undefined;
  /** While the executor is awaited under a deadline: answers in its place. */
  abandon: ((result: ExecutionResult) => void) | undefined = undefined;

  private resultExtensions: Record<string, unknown> | undefined = undefined;
  private controller: AbortController | undefined = undefined;
  private unlisten: (() => void) | undefined = undefined;

  constructor(run?: Run, parent?: Scope) {
    this.run = run;
    this.parent = parent;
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

  listen(observer: Observer, onError: ErrorListener | undefined): void {
    const listener = { observer, onError };
    this.listeners.push(listener);
    if (observer.fieldStart || observer.withinField || observer.fieldEnd) {
      (this.fieldListeners ??= []).push(listener);
    }
    if (observer.plainField) (this.plainListeners ??= []).push(listener);
  }

  emit<Name extends Notification>(
    name: Name,
    ...args: Parameters<NonNullable<Observer[Name]>>
  ): void {
    for (const listener of this.listeners) notify(listener, name, args);
  }

  /** After-hooks nest like brackets, so those who started last hear of an end first. */
  emitEnd<Name extends Notification>(
    name: Name,
    ...args: Parameters<NonNullable<Observer[Name]>>
  ): void {
    for (let index = this.listeners.length - 1; index >= 0; index--) {
      notify(this.listeners[index], name, args);
    }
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

  end(outcome: Outcome): void {
    if (this.ended) return;
    this.ended = true;
    this.endedAt = now();
    this.abandon = undefined;
    this.unlisten?.();
    this.emitEnd('end', outcome);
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
    for (const source of sources) source.addEventListener('abort', follow);
    this.unlisten = () => {
      // The executor may hear of the abort first, and end the scope before our listener runs.
      follow();
      for (const source of sources) source.removeEventListener('abort', follow);
    };
  }
}

function notify({ observer, onError }: Listener, name: Notification, args: unknown[]): void {
  try {
    (observer[name] as ((...args: unknown[]) => void) | undefined)?.apply(observer, args);
  } catch (error) {
    reportError(onError, error);
  }
}
