import * as graphql from 'graphql';
import type { ExecutionResult, GraphQLError } from 'graphql';
import type { FieldPlan, SelectionPlan } from '../plan/plan.ts';
import { onAbort } from '../values/abort-listeners.ts';
import { afterTurn, ignore, whenIdle } from '../values/maybe-async.ts';
import { Position } from '../values/position.ts';
import { Column } from './column.ts';
import { Pacer } from './pacer.ts';
import { Publisher, type Runner } from './publisher.ts';
import type { Request } from './request.ts';
import { Response, type Group } from './response.ts';
import { MAX_PENDING_LISTS, type Seam, type Stoppable } from './seam.ts';
import { StepWait, ValueWait } from './value-waits.ts';

/**
 * A longer column is run in slices, each with all that is below it. Its rows then stay in the
 * processor's cache, and the objects that wait for their turn do not multiply with each level.
 */
const MAX_ROWS = 2048;

export function planRoot(response: Response): SelectionPlan {
  const { plans, planned, variant, args } = response.request;
  const type = args.schema.getRootType(planned.operation.operation)!;
  return plans.root(response.info, planned, variant, type);
}

/** Runs a query, a mutation or one event of a subscription: one column after another. */
export class Execution implements Stoppable, Runner {
  private readonly response: Response;
  private readonly seam: Seam<Column> | undefined;
  private readonly pacer: Pacer;
  private readonly stack: Group[] = [];
  private root!: Position;
  /** The root selection of a mutation, whose fields each wait for all that came before. */
  private serial: Group | undefined = undefined;
  /** Missing unless the operation may defer or stream. */
  private publisher: Publisher | undefined = undefined;
  /** Which part of the response is running. */
  private part: 'first' | 'later' | 'none' = 'first';
  private isPaused = false;
  private startsMore = false;
  private unlisten: () => void = ignore;
  private resolve: (result: unknown) => void = ignore;
  private reject: (error: unknown) => void = ignore;

  constructor(request: Request, rootValue: unknown, seam: Seam<Column> | undefined) {
    this.response = new Response(request, rootValue, seam, this.resume);
    this.seam = seam;
    this.pacer = new Pacer(this.response.waits);
  }

  /** Returns a promise only if a resolver did, or if it takes long. */
  run(): unknown {
    const { response } = this;
    let plan: SelectionPlan;
    try {
      plan = planRoot(response);
    } catch (error) {
      return { errors: [error as GraphQLError], data: null };
    }
    response.request.planned.runs++;
    const data = plan.createResult();
    const { rootValue } = response.info;
    this.root = new Position(undefined, '', false, plan.type.name, rootValue, data, undefined);
    if (response.request.incremental) this.publisher = new Publisher(response, this.root, this);
    const group = { field: undefined, plan, objects: [this.root], next: 0 };
    if (response.isMutation) this.serial = group;
    else this.stack.push(group);
    const isComplete = this.advance();
    if (response.abortError !== undefined) throw this.abortedError(isComplete);
    return isComplete ? this.deliver() : this.suspend();
  }

  /** A microtask later, so that a promise that settled behind a blocking resolver gets through. */
  expire(): void {
    queueMicrotask(() => {
      this.response.waits.expire();
      this.publisher?.schedule.expire();
      this.resume();
    });
  }

  /** Later parts go on: whoever reads them closes them, and a slow client still gets what is ready. */
  stop(result: ExecutionResult): void {
    if (this.part !== 'first') return;
    this.finish(result.errors?.[0]);
    this.resolve(result);
  }

  startMore(): void {
    this.startsMore = true;
    this.resume();
  }

  finish(reason?: unknown): void {
    const { response, stack } = this;
    this.end(reason);
    response.cancel();
    response.takeGroups(stack);
    for (const { objects } of stack) this.discardNulled(objects);
  }

  private suspend(): Promise<unknown> {
    return new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
      this.listen();
    });
  }

  private listen(): void {
    const { signal } = this.response.request;
    if (this.unlisten !== ignore) return;
    this.unlisten = signal ? onAbort(signal, () => this.aborted()) : noListener;
    this.seam?.suspended(this);
  }

  /** The request was cancelled. Yoga lets a root field of a mutation finish first. */
  private aborted(): void {
    const { waits, request, isMutation } = this.response;
    const { oldest } = waits;
    const isWriting = isMutation && oldest instanceof ValueWait && oldest.parent === this.root;
    if (!(isWriting && request.host.isYoga)) queueMicrotask(this.resume);
  }

  private readonly resume = (): void =>
    this.seam === undefined ? this.proceed() : this.seam.resume(this.proceed);

  private readonly proceed = (): void => {
    if (this.isPaused) return;
    const { response } = this;
    const wasAborted = response.abortError !== undefined;
    try {
      const isComplete = this.advance();
      const { reject } = this;
      if (!wasAborted && response.abortError !== undefined) reject(this.abortedError(false));
      if (this.part === 'later') this.publisher!.flushSoon();
      else if (isComplete) this.resolve(this.deliver());
    } catch (error) {
      if (this.part === 'later') this.publisher!.close(error);
      else this.reject(error);
    }
  };

  /** Runs every column that can run, and says whether the first part has become complete. */
  private advance(): boolean {
    const { response, stack, pacer } = this;
    const { waits, request } = response;
    const schedule = this.publisher?.schedule;
    for (;;) {
      if (request.signal?.aborted && this.part !== 'none') this.abort();
      if (this.part !== 'none' && pacer.isDue()) return this.pause();
      const resumed = waits.resumeNext();
      pacer.count(resumed);
      if (resumed > 0) continue;
      if (this.part === 'none') return false;
      if (this.startsMore) schedule!.start();
      this.startsMore = false;
      schedule?.takeRests();
      // The objects below a column come before its next sibling, as in graphql-js.
      response.takeGroups(stack);
      const { oldest } = waits;
      const group = stack.at(-1) ?? (oldest ? undefined : this.serial);
      if (group !== undefined && !(oldest && waits.lists >= MAX_PENDING_LISTS && this.isBounded)) {
        this.step(group);
      } else if (group !== undefined || !schedule?.advance()) {
        if (oldest && this.seam?.deadline?.hasExpired && !(oldest instanceof StepWait))
          this.expire();
        return oldest === undefined;
      }
    }
  }

  private get isBounded(): boolean {
    return (this.seam?.listLimit ?? this.seam?.deadline) !== undefined;
  }

  /** Runs the next column of a group. */
  private step(group: Group): void {
    const { response, stack } = this;
    const { plan, objects } = group;
    if (objects.length > MAX_ROWS) {
      stack.pop();
      for (
        let from = Math.floor((objects.length - 1) / MAX_ROWS) * MAX_ROWS;
        from >= 0;
        from -= MAX_ROWS
      ) {
        const held = Math.max(0, (group.held ?? 0) - from);
        stack.push({ ...group, objects: objects.slice(from, from + MAX_ROWS), held });
      }
      return;
    }
    if (group.next === 0) {
      response.request.plans.used(response.request.planned, plan, objects.length);
      if (plan.division !== undefined) this.publisher!.schedule.divide(objects, plan.division);
    }
    const field = plan.fields[group.next++];
    if (field !== undefined) return this.runColumn(field, objects);
    if (group === this.serial) this.serial = undefined;
    else stack.pop();
    if (response.hasNulls) this.discardNulled(objects);
  }

  private runColumn(field: FieldPlan, objects: readonly Position[]): void {
    const { response } = this;
    if (response.hasNulls && !objects.some(response.isLive, response)) return;
    this.pacer.count(objects.length);
    let column: Column;
    try {
      if (response.abortError !== undefined) throw response.abortError;
      column = new Column(response, field, objects);
    } catch (error) {
      for (const object of objects) response.fail(field, field.shape, object, field.key, error);
      return;
    }
    if (this.seam === undefined || field.isIntrospection) column.resolve(field.definition.resolve);
    else this.seam.resolveColumn(column);
  }

  /** A microtask first, in which the promises of resolvers that had nothing to await settle. */
  private pause(): false {
    const { seam, response } = this;
    const goOn = (): void => {
      response.waits.hold(undefined);
      this.isPaused = false;
      this.resume();
    };
    this.isPaused = true;
    queueMicrotask(() => {
      if (!this.pacer.mayPause) return goOn();
      response.hold(this.stack);
      seam?.paused(true);
      afterTurn(() => (seam?.paused(false), goOn()));
    });
    return false;
  }

  private discardNulled(objects: readonly Position[]): void {
    const { response } = this;
    for (const object of objects) if (!response.isLive(object)) response.discard(object.source);
  }

  /**
   * Resolvers below a null are not waited for. But those that need no I/O to finish do so before the
   * result is out, as in graphql 16, so that they do not run into the request's clean-up.
   */
  private deliver(): unknown {
    this.part = 'none';
    if (this.response.waits.areAllResumed || this.seam?.deadline?.hasExpired) return this.answer();
    return new Promise((resolve) => whenIdle(() => resolve(this.answer())));
  }

  private answer(): object {
    const { response, root } = this;
    const result = response.resultOf(root.isNulled ? null : root.result);
    const parts = response.abortError === undefined ? this.publisher?.open(result) : undefined;
    if (parts === undefined) return (this.end(), result);
    this.part = 'later';
    this.listen();
    return parts;
  }

  private end(reason?: unknown): void {
    this.part = 'none';
    this.unlisten();
    this.publisher?.schedule.close();
    this.response.info.end(reason);
  }

  /** graphql 17 rejects at once, and still completes the result as far as it had got. */
  private abort(): void {
    const { response } = this;
    const { signal, host } = response.request;
    if (this.part === 'later') return this.publisher!.close(signal!.reason);
    if (host.isYoga) throw (this.finish(signal!.reason), signal!.reason);
    if (response.abortError !== undefined) return;
    response.abortError = new Error('Aborted!');
    response.info.end(signal!.reason);
    response.waits.cancel();
  }

  private abortedError(isComplete: boolean): Error {
    const result = isComplete ? this.answer() : this.suspend();
    const Aborted = Reflect.get(graphql, 'AbortedGraphQLExecutionError');
    return new Aborted(this.response.request.signal!.reason, result);
  }
}

function noListener(): void {}
