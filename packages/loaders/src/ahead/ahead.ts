import { paramsId, routeOf, type FieldSite, type Preloaded, type Scope } from '@sluice/core';
import { getArgumentValues, type FieldNode, type GraphQLResolveInfo } from 'graphql';
import type { Dispatcher } from '../dispatcher.ts';
import type { Ledger, Source } from './ledger.ts';
import { planFor } from './plan-cache.ts';
import type { Plan, Step } from './plan.ts';
import { Shelf } from './shelf.ts';
import { Survey, type Surveyor } from './survey.ts';
import { Walk } from './walk.ts';

/** Loading ahead in one scope: its plan, its ledgers, and the walks that are holding objects. */
export class Ahead implements Surveyor {
  readonly scope: Scope;
  readonly plan: Plan | undefined;
  private readonly dispatcher: Dispatcher;
  private readonly info: GraphQLResolveInfo;
  private readonly shelves = new Map<FieldNode, Shelf[]>();
  private readonly walks = new Set<Walk>();

  constructor(scope: Scope, dispatcher: Dispatcher, info: GraphQLResolveInfo) {
    this.scope = scope;
    this.dispatcher = dispatcher;
    this.info = info;
    this.plan = planFor(scope.run!.pipeline, info);
  }

  covers(info: GraphQLResolveInfo): boolean {
    return (
      info.operation === this.info.operation && info.variableValues === this.info.variableValues
    );
  }

  /** The step of a field that has something to load below it. */
  originOf(site: FieldSite, info: GraphQLResolveInfo): Step | undefined {
    const step = this.plan?.originOf(site, info);
    return step !== undefined && this.plan!.leadsToLoad(step, info) ? step : undefined;
  }

  load(site: FieldSite, info: GraphQLResolveInfo, value: unknown, depth: number): unknown {
    const step = this.originOf(site, info);
    if (step === undefined || this.scope.ended || this.scope.timedOut) return value;
    const survey = new Survey(this, info);
    if (!survey.read(step, value, depth, routeOf(info.path))) return value;
    const walk = new Walk(this, info, value, this.walks);
    return walk.begin(survey);
  }

  claim(site: FieldSite, source: unknown, info: GraphQLResolveInfo): Preloaded | undefined {
    // graphql-jit also lists nodes that are skipped, so the first may not be the one planned.
    for (const node of info.fieldNodes) {
      const shelf = this.shelfOf(node, site);
      if (shelf !== undefined) return shelf.ledgerAt(info.path)?.claim(source);
    }
    return undefined;
  }

  ledgerFor(step: Step, route: string): Ledger {
    const { site, nodes } = step;
    let shelf = this.shelfOf(nodes[0], site);
    if (shelf === undefined) {
      shelf = new Shelf(site, this.sourceOf(step));
      this.shelves.set(nodes[0], [...(this.shelves.get(nodes[0]) ?? []), shelf]);
      site.loadsAhead = true;
    }
    return shelf.ledgerFor(route);
  }

  forget(): void {
    this.shelves.clear();
  }

  release(): void {
    for (const walk of this.walks) walk.release();
  }

  private shelfOf(node: FieldNode, site: FieldSite): Shelf | undefined {
    const shelves = this.shelves.get(node);
    if (shelves === undefined) return undefined;
    for (const shelf of shelves) if (shelf.site === site) return shelf;
    return undefined;
  }

  private sourceOf({ site, nodes, declaration }: Step): Source | undefined {
    if (declaration === undefined) return undefined;
    const args = getArgumentValues(site.field, nodes[0], this.info.variableValues);
    const params = declaration.paramsOf(args);
    return {
      args,
      store: this.dispatcher.storeFor(declaration.definition, params, paramsId(params)),
    };
  }
}
