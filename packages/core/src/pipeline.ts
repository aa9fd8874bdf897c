import type { OperationDefinitionNode } from 'graphql';
import type { Around, Extension, FieldHandler } from './extension.ts';
import type { FieldCall } from './field-call.ts';
import type { FieldSite } from './site.ts';

/** The handlers of one field, outermost first. */
export interface Handlers {
  readonly around: readonly Around[];
  readonly subscribe: readonly Around[];
  readonly after: readonly ((call: FieldCall) => void)[];
}

/** What each extension answered for a field. */
export type Answers = WeakMap<FieldSite, Map<Extension, FieldHandler>>;

/** The extensions that are enabled for an operation. Operations with the same set share one. */
export class Pipeline {
  readonly extensions: readonly Extension[];
  readonly gates: readonly Extension[];
  readonly rescuers: readonly Extension[];
  readonly hasGuards: boolean;
  readonly alwaysTracks: boolean;
  /** Whether the loaders are the only reason for that. */
  readonly onlyLoads: boolean;
  /** For each query that has run, whether its fields without a resolver were all plain values. */
  readonly plainQueries = new WeakMap<OperationDefinitionNode, boolean>();
  private readonly answers: Answers | undefined;
  private readonly handlers = new WeakMap<FieldSite, Handlers | undefined>();

  constructor(extensions: readonly Extension[], answers: Answers) {
    this.extensions = extensions;
    this.gates = extensions.filter((extension) => extension.admit);
    this.rescuers = extensions.filter((extension) => extension.rescue);
    this.hasGuards = extensions.some(({ stage }) => stage === 'guards');
    const tracking = extensions.filter(
      ({ gateOnly, tracksOnDemand }) => !gateOnly && !tracksOnDemand,
    );
    this.alwaysTracks = tracking.length > 0;
    this.onlyLoads = this.alwaysTracks && tracking.every(({ stage }) => stage === 'loaders');
    this.answers = extensions.some((extension) => extension.field) ? answers : undefined;
  }

  handlersOf(site: FieldSite): Handlers | undefined {
    if (this.answers === undefined) return undefined;
    if (site.cachedFor !== this) {
      const answered = this.answers.get(site);
      // A field of a schema that this server has not seen yet: remember nothing.
      if (answered === undefined) return undefined;
      if (!this.handlers.has(site)) this.handlers.set(site, this.combine(answered));
      site.cachedFor = this;
      site.cachedHandlers = this.handlers.get(site);
    }
    return site.cachedHandlers;
  }

  private combine(answered: Map<Extension, FieldHandler>): Handlers | undefined {
    const handlers = this.extensions.flatMap((extension) => answered.get(extension) ?? []);
    if (handlers.length === 0) return undefined;
    return {
      around: handlers.flatMap(({ around }) => around ?? []),
      subscribe: handlers.flatMap(({ subscribe }) => subscribe ?? []),
      after: handlers.flatMap(({ after }) => after ?? []).toReversed(),
    };
  }
}
