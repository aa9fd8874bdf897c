import * as graphql from 'graphql';
import type { ExecutionResult, GraphQLError } from 'graphql';
import type { FieldPlan, SelectionPlan } from '../plan/plan.ts';
import { ignore, whenIdle } from '../values/maybe-async.ts';
import { Position } from '../values/position.ts';
import { Column } from './column.ts';
import { ValueWait } from './complete.ts';
import { MAX_PENDING_LISTS, type ListLimit } from './list-limit.ts';
import type { Request } from './request.ts';
import { Response, type Group } from './response.ts';
import type { Wait } from './waits.ts';

/** Gives every row of a column its value, through the column's methods. It must not throw. */
type ColumnResolver = (column: Column) => void;

/** How one operation or event is run. */
export interface Seam {
  /** Default: each column resolves as graphql-js would. */
  readonly resolveColumn?: ColumnResolver | undefined;
  readonly listLimit?: ListLimit | undefined;
}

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
export class Execution {
  private readonly response: Response;
  private readonly resolveColumn: ColumnResolver | undefined;
  private readonly isSerial: boolean;
  private readonly stack: Group[] = [];
  private root!: Position;
  /** The root selection of a mutation, whose fields each wait for all that came before. */
  private serial: Group | undefined = undefined;
  private hasEnded = false;
  private resolve: (result: ExecutionResult | Promise<ExecutionResult>) => void = ignore;
  private reject: (error: unknown) => void = ignore;

  constructor(request: Request, rootValue: unknown, seam: Seam | undefined) {
    const proceed = (arrived: readonly Wait[]): void => this.proceed(arrived);
    this.response = new Response(request, rootValue, seam?.listLimit, proceed);
    this.resolveColumn = seam?.resolveColumn;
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
      response.request.signal?.addEventListener('abort', this);
    });
  }

  /** The request was cancelled. Yoga lets a root field of a mutation finish first. */
  handleEvent(): void {
    const { waits, request } = this.response;
    const { oldest } = waits;
    const isWriting = this.isSerial && oldest instanceof ValueWait && oldest.parent === this.root;
    if (!(isWriting && request.host.isYoga)) queueMicrotask(() => this.proceed([]));
  }

  private proceed(arrived: readonly Wait[]): void {
    try {
      for (const wait of arrived) wait.resume();
      if (!this.hasEnded && this.advance()) this.resolve(this.deliver());
    } catch (error) {
      this.reject(error);
    }
  }

  /** Runs every column that can run, and says whether the response is complete. */
  private advance(): boolean {
    const { response, stack, serial } = this;
    const { waits, listLimit } = response;
    const { plans, planned } = response.request;
    for (;;) {
      // The objects below a column come before its next sibling, as in graphql-js.
      response.takeGroups(stack);
      if (response.request.signal?.aborted) this.abort();
      const group = stack.at(-1) ?? (waits.oldest ? undefined : serial);
      if (group === undefined) return waits.oldest === undefined;
      if (waits.lists >= MAX_PENDING_LISTS && listLimit && waits.oldest) return false;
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
    if (this.resolveColumn === undefined) column.resolve();
    else this.resolveColumn(column);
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
    const result = this.end();
    if (this.response.waits.areAllSettled) return result;
    return new Promise((resolve) => whenIdle(() => resolve(result)));
  }

  private end(reason?: unknown): ExecutionResult {
    const { errors, request, info } = this.response;
    const data = this.root.isNulled ? null : this.root.result;
    this.hasEnded = true;
    request.signal?.removeEventListener('abort', this);
    info.end(reason);
    return errors.length === 0 ? { data } : { errors, data };
  }

  private abort(): never {
    const { response } = this;
    const { signal, host } = response.request;
    const partial = this.end(signal!.reason);
    response.nullify(this.root);
    response.waits.cancel();
    for (const { objects } of this.stack) this.discardNulled(objects);
    if (host.isYoga) throw signal!.reason;
    throw new (Reflect.get(graphql, 'AbortedGraphQLExecutionError'))(signal!.reason, partial);
  }
}
