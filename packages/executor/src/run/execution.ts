import * as graphql from 'graphql';
import type { ExecutionResult, GraphQLError } from 'graphql';
import type { FieldPlan, SelectionPlan } from '../plan/plan.ts';
import { onAbort } from '../values/abort-listeners.ts';
import { ignore, whenIdle } from '../values/maybe-async.ts';
import { Position } from '../values/position.ts';
import { Column } from './column.ts';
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
export class Execution implements Stoppable {
  private readonly response: Response;
  private readonly seam: Seam<Column> | undefined;
  private readonly isSerial: boolean;
  private readonly stack: Group[] = [];
  private root!: Position;
  /** The root selection of a mutation, whose fields each wait for all that came before. */
  private serial: Group | undefined = undefined;
  private hasEnded = false;
  private unlisten: () => void = ignore;
  private resolve: (result: ExecutionResult | Promise<ExecutionResult>) => void = ignore;
  private reject: (error: unknown) => void = ignore;

  constructor(request: Request, rootValue: unknown, seam: Seam<Column> | undefined) {
    this.response = new Response(request, rootValue, seam, this.resume);
    this.seam = seam;
    this.isSerial = request.planned.operation.operation === 'mutation';
  }

  /** Returns a promise only if a resolver did. */
  run(): ExecutionResult | Promise<ExecutionResult> {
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
    const group = { field: undefined, plan, objects: [this.root], next: 0 };
    if (this.isSerial) this.serial = group;
    else this.stack.push(group);
    if (this.advance()) return this.deliver();
    return new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
      const { signal } = response.request;
      if (signal !== undefined) this.unlisten = onAbort(signal, () => this.aborted());
      this.seam?.suspended(this);
    });
  }

  /** A microtask later, so that a promise that settled behind a blocking resolver gets through. */
  expire(): void {
    queueMicrotask(() => {
      this.response.waits.expire();
      this.resume();
    });
  }

  stop(result: ExecutionResult): void {
    if (this.hasEnded) return;
    this.cancel(result.errors?.[0]);
    this.resolve(result);
  }

  /** The request was cancelled. Yoga lets a root field of a mutation finish first. */
  private aborted(): void {
    const { waits, request } = this.response;
    const { oldest } = waits;
    const isWriting = this.isSerial && oldest instanceof ValueWait && oldest.parent === this.root;
    if (!(isWriting && request.host.isYoga)) queueMicrotask(this.resume);
  }

  private readonly resume = (): void =>
    this.seam === undefined ? this.proceed() : this.seam.resume(this.proceed);

  private readonly proceed = (): void => {
    try {
      this.response.waits.resumeArrived();
      if (!this.hasEnded && this.advance()) this.resolve(this.deliver());
    } catch (error) {
      this.reject(error);
    }
  };

  /** Runs every column that can run, and says whether the response is complete. */
  private advance(): boolean {
    const { response, stack, serial } = this;
    const { waits } = response;
    const isBounded = (this.seam?.listLimit ?? this.seam?.deadline) !== undefined;
    const { plans, planned } = response.request;
    for (;;) {
      // The objects below a column come before its next sibling, as in graphql-js.
      response.takeGroups(stack);
      if (response.request.signal?.aborted) this.abort();
      const group = stack.at(-1) ?? (waits.oldest ? undefined : serial);
      if (waits.oldest && (!group || (waits.lists >= MAX_PENDING_LISTS && isBounded))) {
        if (this.seam?.deadline?.hasExpired && !(waits.oldest instanceof StepWait)) this.expire();
        return false;
      }
      if (group === undefined) return true;
      if (group.objects.length > MAX_ROWS) {
        this.slice(stack.pop()!);
        continue;
      }
      if (group.next === 0) plans.used(planned, group.plan, group.objects.length);
      const field = group.plan.fields[group.next++];
      if (field !== undefined) {
        this.runColumn(field, group.objects);
      } else if (group === serial) {
        return true;
      } else {
        stack.pop();
        if (response.hasNulls) this.discardNulled(group.objects);
      }
    }
  }

  private slice(group: Group): void {
    const { objects } = group;
    const slices = Math.ceil(objects.length / MAX_ROWS);
    for (let from = (slices - 1) * MAX_ROWS; from >= 0; from -= MAX_ROWS) {
      this.stack.push({ ...group, objects: objects.slice(from, from + MAX_ROWS) });
    }
  }

  private runColumn(field: FieldPlan, objects: readonly Position[]): void {
    const { response } = this;
    if (response.hasNulls && !objects.some(response.isLive, response)) return;
    let column: Column;
    try {
      column = new Column(response, field, objects);
    } catch (error) {
      for (const object of objects) response.fail(field, field.shape, object, field.key, error);
      return;
    }
    if (this.seam === undefined || field.isIntrospection) column.resolve(field.definition.resolve);
    else this.seam.resolveColumn(column);
  }

  private discardNulled(objects: readonly Position[]): void {
    const { response } = this;
    for (const object of objects) if (!response.isLive(object)) response.discard(object.source);
  }

  /**
   * Resolvers below a null are not waited for. But those that need no I/O to finish do so before the
   * result is out, as in graphql 16, so that they do not run into the request's clean-up.
   */
  private deliver(): ExecutionResult | Promise<ExecutionResult> {
    this.hasEnded = true;
    if (this.response.waits.areAllResumed || this.seam?.deadline?.hasExpired) return this.end();
    return new Promise((resolve) => whenIdle(() => resolve(this.end())));
  }

  private end(reason?: unknown): ExecutionResult {
    const { response, root } = this;
    this.hasEnded = true;
    this.unlisten();
    const result = response.resultOf(root.isNulled ? null : root.result);
    response.info.end(reason);
    return result;
  }

  /** Returns the result so far. */
  private cancel(reason: unknown): ExecutionResult {
    const { response, stack } = this;
    const partial = this.end(reason);
    response.nullify(this.root);
    response.waits.cancel();
    response.takeGroups(stack);
    for (const { objects } of stack) this.discardNulled(objects);
    return partial;
  }

  private abort(): never {
    const { signal, host } = this.response.request;
    const partial = this.cancel(signal!.reason);
    if (host.isYoga) throw signal!.reason;
    throw new (Reflect.get(graphql, 'AbortedGraphQLExecutionError'))(signal!.reason, partial);
  }
}
