import type { Pipeline } from '../extension/pipeline.ts';
import { eventsOf, type Events } from '../scope/events.ts';
import type { Route } from '../scope/route.ts';
import type { Scope } from '../scope/scope.ts';
import type { Resolver } from '../scope/site.ts';
import { stateKey } from '../scope/state-key.ts';

/** How an operation's fields are run. The events of a subscription share it. */
export interface Setup {
  readonly pipeline: Pipeline;
  /** Whether the executor compiles operations, as graphql-jit does. */
  readonly compiles: boolean;
  /** The user's resolver for fields that have none. */
  fieldResolver: Resolver | undefined;
  /** Whether it runs in async context tracking, which on Node 20 slows every promise. */
  isTracked: boolean;
}

/** What the calls of one scope have in common. */
export class Runner {
  readonly scope: Scope;
  readonly setup: Setup;
  readonly events: Events;
  /** Whether each call needs an async context of its own, even one that returns at once. */
  framesEveryCall: boolean;
  /** Whether lists must be handed over as `shieldList` does. */
  shieldsLists: boolean;
  /** Whether the executor counts list items itself, as ours does. */
  countsOwnLists = false;
  /** How many promises the executor has been given. */
  suspensions = 0;
  /** Whether a field with no resolver has turned out to be a method or a promise. */
  hasPlainWork = false;
  /** The route that was last worked out, and for which nodes. */
  lastRoute: Route | undefined = undefined;
  lastNodes: unknown = undefined;

  /** To be made once the observers are listening. */
  constructor(scope: Scope, setup: Setup) {
    const { tracks, failsFields } = setup.pipeline;
    const events = eventsOf(scope);
    this.scope = scope;
    this.setup = setup;
    this.events = events;
    this.framesEveryCall =
      tracks === 'calls' || events.hearsFields || events.hearsBatches || events.hearsBackendCalls;
    this.shieldsLists = failsFields && !setup.compiles;
  }
}

export const RUNNER = stateKey<Runner>('runner');
