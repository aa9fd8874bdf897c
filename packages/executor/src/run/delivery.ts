import type { GraphQLError } from 'graphql';
import type { Defer } from '../plan/defers.ts';
import type { Division, SelectionPlan } from '../plan/plan.ts';
import { isBelowNull, type Position, type Within } from '../values/position.ts';
import type { Rest } from './response.ts';
import type { Wait } from './waits.ts';

/** The delivery that a position is in, and the deferred fragments that start at it or above it. */
export interface Surroundings extends Within {
  readonly delivery: Delivery;
  readonly fragment: Fragment | undefined;
}

/**
 * A part of the response with its own errors and its own null boundary: the first result, the fields
 * that some deferred fragments select on one object, or a streamed item.
 */
export class Delivery {
  readonly root: Position;
  readonly errors: GraphQLError[];
  /** The fragments that it goes out with, as soon as one of them is complete. */
  readonly owners: readonly Fragment[];
  /** Missing unless it has fields to run. */
  readonly plan: SelectionPlan | undefined;
  state: 'waiting' | 'running' | 'ready' | 'sent' | 'dropped' = 'waiting';
  /** What has turned up in its data. Those that a null has removed are gone once it is ready. */
  fragments: Fragment[] = [];
  deliveries: { readonly delivery: Delivery; readonly at: Position }[] = [];
  rests: Rest[] = [];
  /** The stream that it is an item of. */
  stream: object | undefined = undefined;
  private readonly waits: Wait[] = [];
  private readonly places: Position[] = [];

  constructor(
    root: Position,
    owners: readonly Fragment[],
    plan: SelectionPlan | undefined,
    errors: GraphQLError[] = [],
  ) {
    this.root = root;
    this.owners = owners;
    this.plan = plan;
    this.errors = errors;
  }

  /** A null has reached its boundary. Its last error is the cause. */
  get hasFailed(): boolean {
    return this.root.isNulled;
  }

  await(wait: Wait, place: Position): void {
    this.waits.push(wait);
    this.places.push(place);
  }

  isPending(): boolean {
    const { waits, places } = this;
    for (let wait = waits.at(-1); wait !== undefined; wait = waits.at(-1)) {
      if (!wait.hasSettled && !wait.hasExpired && !isBelowNull(places.at(-1)!)) return true;
      waits.pop();
      places.pop();
    }
    return false;
  }
}

/** An object whose fields `@defer` has divided, with the deliveries for those that go out later. */
export interface Divided {
  readonly object: Position;
  readonly division: Division;
  readonly later: Delivery[];
}

/** One `@defer` on one object. */
export class Fragment {
  readonly defer: Defer;
  readonly of: Divided;
  /** The fragment before it on the way down from the root, which need not contain it. */
  readonly previous: Fragment | undefined;
  /** `announced` is when the client knows of it, and its work may start. */
  state: 'hidden' | 'announced' | 'done' = 'hidden';
  readonly deliveries: Delivery[] = [];
  /** Those nested in it. They are announced when it has gone out. */
  readonly children: Fragment[] = [];
  unready = 0;
  failure: Delivery | undefined = undefined;

  constructor(defer: Defer, of: Divided, previous: Fragment | undefined) {
    this.defer = defer;
    this.of = of;
    this.previous = previous;
  }

  /** The fragment for `defer`: this one, or one above it. */
  find(defer: Defer | undefined): Fragment | undefined {
    return this.defer === defer ? this : this.previous?.find(defer);
  }
}
