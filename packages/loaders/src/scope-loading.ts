import type { FieldCall, FieldSite, Loading, Outcome, Preloaded, Scope } from '@sluice/core';
import type { GraphQLResolveInfo } from 'graphql';
import { Ahead } from './ahead/ahead.ts';
import type { Dispatcher } from './dispatcher.ts';
import { callLazyMethod, computeWhenIdle, type LazyClass } from './lazy.ts';

export interface Settings {
  readonly lazyClasses: readonly LazyClass[];
  readonly loadAhead: boolean;
  /** The dispatcher of other operations, whose caches a mutation here makes stale. */
  readonly neighbour?: () => Dispatcher | undefined;
}

/** The loaders of one scope, as the core calls them. */
export class ScopeLoading implements Loading {
  readonly context: unknown;
  readonly dispatcher: Dispatcher;
  readonly hasLazyClasses: boolean;
  private readonly scope: Scope;
  private readonly settings: Settings;
  private forced: WeakMap<object, Promise<unknown>> | undefined = undefined;
  private ahead: Ahead | undefined = undefined;

  constructor(scope: Scope, context: unknown, dispatcher: Dispatcher, settings: Settings) {
    this.scope = scope;
    this.context = context;
    this.dispatcher = dispatcher;
    this.settings = settings;
    this.hasLazyClasses = settings.lazyClasses.length > 0;
  }

  isLazy(value: object): boolean {
    return this.lazyClassOf(value) !== undefined;
  }

  force(value: object): Promise<unknown> | undefined {
    const lazyClass = this.lazyClassOf(value);
    if (lazyClass === undefined) return undefined;
    let promise = (this.forced ??= new WeakMap()).get(value);
    if (promise === undefined) {
      promise = computeWhenIdle(() => callLazyMethod(value, lazyClass));
      this.forced.set(value, promise);
    }
    return promise;
  }

  suspended(call: FieldCall): void {
    this.dispatcher.siblings.suspend(call);
  }

  ended(call: FieldCall): void {
    this.dispatcher.siblings.end(call);
  }

  dropCaches(): void {
    this.dispatcher.dropCaches();
    this.settings.neighbour?.()?.dropCaches();
    this.forced = undefined;
    this.ahead?.forget();
  }

  looksBelow(site: FieldSite, info: GraphQLResolveInfo): boolean {
    return this.aheadFor(info)?.originOf(site, info) !== undefined;
  }

  loadAhead(site: FieldSite, info: GraphQLResolveInfo, value: unknown, depth: number): unknown {
    const ahead = this.aheadFor(info);
    return ahead === undefined ? value : ahead.load(site, info, value, depth);
  }

  claim(site: FieldSite, source: unknown, info: GraphQLResolveInfo): Preloaded | undefined {
    return this.ahead?.covers(info) ? this.ahead.claim(site, source, info) : undefined;
  }

  release(): void {
    this.ahead?.release();
  }

  /** Promises keep their scope alive long after the answer, and with it every row. */
  close({ errors }: Outcome): void {
    this.ahead?.release();
    // After an error, fields below a null may still come for what was loaded for them.
    if (errors.length === 0) this.ahead = undefined;
  }

  private lazyClassOf(value: object): LazyClass | undefined {
    for (const lazyClass of this.settings.lazyClasses) {
      if (value instanceof lazyClass.type) return lazyClass;
    }
    return undefined;
  }

  /** A resolver may run another operation on the same schema. Only the first is loaded ahead. */
  private aheadFor(info: GraphQLResolveInfo): Ahead | undefined {
    const { scope } = this;
    // With a `fieldResolver` of the user's, no field is known to be a plain property.
    if (!this.settings.loadAhead || scope.ended || scope.run!.fieldResolver !== undefined)
      return undefined;
    this.ahead ??= new Ahead(scope, this.dispatcher, info);
    return this.ahead.covers(info) ? this.ahead : undefined;
  }
}
