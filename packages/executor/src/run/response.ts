import {
  locatedError,
  responsePathAsArray,
  type GraphQLError,
  type GraphQLObjectType,
} from 'graphql';
import type { FieldPlan, SelectionPlan, Shape } from '../plan/plan.ts';
import { Discard } from '../values/discard.ts';
import { isBelowNull, propagateNull, type Key, type Position } from '../values/position.ts';
import type { ListLimit } from './list-limit.ts';
import type { Request } from './request.ts';
import { InfoBuilder } from './resolve-info.ts';
import { Waits, type Proceed } from './waits.ts';

/** Objects that reached one selection together. */
export interface Group {
  readonly field: FieldPlan | undefined;
  readonly plan: SelectionPlan;
  readonly objects: Position[];
  /** The index of the field to run next. */
  next: number;
}

/** One response while it is being built. */
export class Response {
  readonly request: Request;
  readonly context: unknown;
  readonly info: InfoBuilder;
  readonly waits: Waits;
  readonly listLimit: ListLimit | undefined;
  readonly errors: GraphQLError[] = [];
  /** Until a null has spread, no position needs to be checked. */
  hasNulls = false;
  /** The objects whose fields have not started, by selection. */
  private readonly groups = new Map<SelectionPlan, Group>();
  private lastGroup: Group | undefined = undefined;
  private discarded: Discard | undefined = undefined;

  constructor(
    request: Request,
    rootValue: unknown,
    listLimit: ListLimit | undefined,
    proceed: Proceed,
  ) {
    this.listLimit = listLimit;
    this.request = request;
    this.context = request.args.contextValue;
    this.info = new InfoBuilder(request, rootValue);
    this.waits = new Waits(proceed);
  }

  isLive(position: Position): boolean {
    return !this.hasNulls || !isBelowNull(position);
  }

  /** Where the objects of `type` that `field` gives are gathered. Throws if they cannot be planned. */
  groupFor(field: FieldPlan, type: GraphQLObjectType): Group {
    const last = this.lastGroup;
    if (last !== undefined && last.field === field && last.plan.type === type) return last;
    const plan = this.request.plans.below(this.info, field, type);
    let group = this.groups.get(plan);
    if (group === undefined) this.groups.set(plan, (group = { field, plan, objects: [], next: 0 }));
    return (this.lastGroup = group);
  }

  /** Moves the gathered objects to a stack, with the first on top. */
  takeGroups(stack: Group[]): void {
    const { groups, lastGroup } = this;
    if (lastGroup === undefined) return;
    if (groups.size === 1) stack.push(lastGroup);
    else for (const group of [...groups.values()].toReversed()) stack.push(group);
    groups.clear();
    this.lastGroup = undefined;
  }

  /** Reports the failure of `parent[key]`, and returns the value to put there. */
  fail(field: FieldPlan, shape: Shape, parent: Position, key: Key, error: unknown): null {
    if (!this.isLive(parent)) return null;
    const path = responsePathAsArray(parent.pathTo(key));
    try {
      for (const one of typeof key === 'string' ? this.partsOf(error, shape) : [error]) {
        this.errors.push(locatedError(one, field.nodes, path));
      }
    } catch (unreadable) {
      const message = 'A resolver threw a value that cannot be read as an error.';
      this.errors.push(locatedError(new Error(message, { cause: unreadable }), field.nodes, path));
    }
    if (shape.nonNull) this.nullify(parent);
    return null;
  }

  nullify(position: Position): void {
    this.hasNulls = true;
    propagateNull(position);
  }

  /** For data that will never be completed. */
  discard(value: unknown): null {
    if (typeof value === 'object' && value !== null) {
      (this.discarded ??= new Discard(this.request.planned.fieldNames)).add(value);
    }
    return null;
  }

  /** Yoga reports each part of a field's `AggregateError`, which is how a gateway passes on several. */
  private partsOf(error: unknown, { nonNull }: Shape): unknown[] {
    const parts = this.request.host.isYoga && error instanceof AggregateError ? error.errors : [];
    return parts.length === 0 ? [error] : nonNull ? parts.slice(0, 1) : parts;
  }
}
