import type { Path } from '@sluice/executor';
import type { ExecutionResult, GraphQLError } from 'graphql';
import { reportError, type ErrorListener } from '../options/errors.ts';
import type { FieldCall } from './field-call.ts';
import type { BatchFrame, Frame } from './frame.ts';
import type { Scope } from './scope.ts';
import type { FieldSite } from './site.ts';
import { stateKey } from './state-key.ts';

export interface Outcome {
  /** The result, or the first payload of an incremental one. None for a whole subscription. */
  readonly result: ExecutionResult | undefined;
  /** What execution threw. */
  readonly error: unknown;
  /** The errors of every payload, not yet masked. */
  readonly errors: readonly GraphQLError[];
}

export type Reporter = 'recordCall' | 'tagPg';

/** A backend call that was seen without the user's help. Several sources may see the same one. */
export interface ObservedCall {
  /** Best read late, as a span may get its statement only after it has started. */
  readonly label: string;
  readonly frame: Frame;
  /** A diagnostics channel, the client span of an HTTP request, or any other client span. */
  readonly source: 'http' | 'http span' | 'span';
  /** Whether it may be a statement that `tagPg` reports too. */
  readonly mayBePg: boolean;
  /** That of a GET request, which holds all its keys. For comparing only: it may hold secrets. */
  readonly url?: URL;
}

/**
 * Listens to one scope. A throw goes to the extension's `onError`, except from the `within…`
 * wrappers, which must call `next` once and not throw. Field and batch events can follow `end`.
 */
export interface Observer {
  /** Wraps the gates and the executor. Not called for a subscription event. */
  withinOperation?<Result>(next: () => Result): Result;
  /** A subscription's source has opened. */
  opened?(): void;
  /** A resolver, a model's method, or a property that holds a promise or an error. */
  fieldStart?(call: FieldCall): void;
  /** Not called for a row of a column that is served at once, as none of the user's code runs. */
  withinField?(call: FieldCall, next: () => unknown): unknown;
  fieldEnd?(call: FieldCall): void;
  /**
   * A property that was simply read. Listening makes every leaf of the operation slower. `execution`
   * is the executor's `variableValues`, which differ for a document that a resolver runs itself.
   */
  plainField?(
    site: FieldSite,
    path: Path,
    startedAt: number,
    endedAt: number,
    execution: unknown,
  ): void;
  batchStart?(batch: BatchFrame): void;
  withinBatch?(batch: BatchFrame, next: () => unknown): unknown;
  batchEnd?(batch: BatchFrame): void;
  backendCall?(label: string, frame: Frame, reporter: Reporter): void;
  /** Only for one that has `backendCall` too. `HeldBackendCalls` decides which of them count. */
  observedCall?(call: ObservedCall): void;
  /** Called exactly once, in reverse order of `start`. */
  end?(outcome: Outcome): void;
}

type Name = Exclude<keyof Observer, `within${string}`>;
type Arguments<Event extends Name> = Parameters<NonNullable<Observer[Event]>>;

interface Listener {
  readonly observer: Observer;
  readonly onError: ErrorListener | undefined;
}

/** The observers of one scope. */
export class Events {
  readonly listeners: Listener[] = [];
  hearsFields = false;
  hearsPlainFields = false;
  /** Whether somebody must tell apart even those calls of resolvers that return at once. */
  hearsCalls = false;
  hearsBackendCalls = false;

  add(observer: Observer, onError: ErrorListener | undefined): void {
    this.listeners.push({ observer, onError });
    if (observer.fieldStart || observer.withinField || observer.fieldEnd) this.hearsFields = true;
    if (observer.plainField) this.hearsPlainFields = true;
    if (this.hearsFields || observer.batchStart || observer.backendCall) this.hearsCalls = true;
    if (observer.backendCall) this.hearsBackendCalls = true;
  }

  emit<Event extends Name>(name: Event, ...args: Arguments<Event>): void {
    for (const listener of this.listeners) notify(listener, name, args);
  }

  /** After-hooks nest like brackets, so those who started last hear of an end first. */
  emitEnd<Event extends Name>(name: Event, ...args: Arguments<Event>): void {
    for (let index = this.listeners.length - 1; index >= 0; index--) {
      notify(this.listeners[index], name, args);
    }
  }

  /** `fieldStart` or `fieldEnd`. This and the next are `emit` written out, as they run for every field. */
  emitField(call: FieldCall): void {
    for (const { observer, onError } of this.listeners) {
      try {
        if (call.ended) observer.fieldEnd?.(call);
        else observer.fieldStart?.(call);
      } catch (error) {
        reportError(onError, error);
      }
    }
  }

  emitPlainField(site: FieldSite, path: Path, from: number, to: number, execution: unknown): void {
    for (const { observer, onError } of this.listeners) {
      try {
        observer.plainField?.(site, path, from, to, execution);
      } catch (error) {
        reportError(onError, error);
      }
    }
  }
}

function notify({ observer, onError }: Listener, name: Name, args: unknown[]): void {
  try {
    (observer[name] as ((...args: unknown[]) => void) | undefined)?.apply(observer, args);
  } catch (error) {
    reportError(onError, error);
  }
}

const EVENTS = stateKey<Events>('events');

const SILENT = new Events();

export function eventsOf(scope: Scope): Events {
  return scope.get(EVENTS) ?? SILENT;
}

export function listen(scope: Scope, observer: Observer, onError: ErrorListener | undefined): void {
  if (scope.get(EVENTS) === undefined) scope.set(EVENTS, new Events());
  scope.get(EVENTS)!.add(observer, onError);
}
