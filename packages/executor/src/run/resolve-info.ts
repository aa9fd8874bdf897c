import type { FieldNode, GraphQLResolveInfo } from 'graphql';
import { IS_GRAPHQL_17 } from '../host/traits.ts';
import type { FieldPlan, PlanContext } from '../plan/plan.ts';
import { ignore, isThenable } from '../values/maybe-async.ts';
import type { Path } from '../values/position.ts';
import type { Request } from './request.ts';

interface AsyncHelpers {
  promiseAll(values: readonly unknown[]): Promise<unknown[]>;
  track(values: readonly unknown[]): void;
}

/**
 * Makes each call's `info`, with exactly the properties that the host's has. Resolvers use its
 * objects as keys of per-request caches, so those that graphql makes anew are never the plan's own.
 */
export class InfoBuilder implements PlanContext {
  readonly schema: GraphQLResolveInfo['schema'];
  readonly fragments: GraphQLResolveInfo['fragments'];
  readonly rootValue: unknown;
  readonly operation: GraphQLResolveInfo['operation'];
  readonly variableValues: GraphQLResolveInfo['variableValues'];
  private readonly request: Request;
  private readonly isYoga: boolean;
  private nodes: Map<FieldPlan, readonly FieldNode[]> | undefined = undefined;
  private helpers: AsyncHelpers | undefined = undefined;
  private controller: AbortController | undefined = undefined;
  private ending: { reason: unknown } | undefined = undefined;

  constructor(request: Request, rootValue: unknown) {
    this.schema = request.args.schema;
    this.fragments = Object.assign(Object.create(null), request.planned.fragments);
    this.rootValue = rootValue;
    this.operation = request.planned.operation;
    // graphql 16 coerces them again for each event.
    const isEvent = this.operation.operation === 'subscription' && request.host.isGraphQL16;
    this.variableValues = isEvent ? { ...request.variableValues } : request.variableValues;
    this.request = request;
    this.isYoga = request.host.isYoga;
  }

  get incremental(): PlanContext['incremental'] {
    return this.request.incremental;
  }

  get runsTypeName(): boolean {
    return this.request.resolverTracing !== undefined;
  }

  /** One array for all the calls of a field in this execution. */
  nodesOf(field: FieldPlan): readonly FieldNode[] {
    let nodes = this.nodes?.get(field);
    if (nodes === undefined) (this.nodes ??= new Map()).set(field, (nodes = [...field.nodes]));
    return nodes;
  }

  /** Whole literals, as adding to an object would cost every call a second allocation. */
  build(field: FieldPlan, fieldNodes: readonly FieldNode[], path: Path): GraphQLResolveInfo {
    const { definition, parentType } = field;
    const { name: fieldName, type: returnType } = definition;
    const { schema, fragments, rootValue, operation, variableValues } = this;
    const { getAbortSignal, getAsyncHelpers } = this;
    let info: GraphQLResolveInfo & Record<string, unknown>;
    // prettier-ignore
    if (this.isYoga) {
      info = { fieldName, fieldNodes, returnType, parentType, path, schema, fragments, rootValue, operation, variableValues, signal: this.request.signal, getAbortSignal, getAsyncHelpers };
    } else if (IS_GRAPHQL_17) {
      info = { fieldName, fieldNodes, returnType, parentType, path, schema, fragments, rootValue, operation, variableValues, getAbortSignal, getAsyncHelpers };
    } else {
      info = { fieldName, fieldNodes, returnType, parentType, path, schema, fragments, rootValue, operation, variableValues };
    }
    return info;
  }

  /** graphql 17 gives resolvers a signal that aborts when the operation ends, however it ends. */
  end(reason?: unknown): void {
    this.ending ??= { reason };
    this.controller?.abort(reason);
  }

  private readonly getAbortSignal = (): AbortSignal | undefined => {
    if (this.isYoga) return this.request.signal;
    this.controller ??= new AbortController();
    if (this.ending) this.controller.abort(this.ending.reason);
    return this.controller.signal;
  };

  private readonly getAsyncHelpers = (): AsyncHelpers =>
    (this.helpers ??= {
      promiseAll: (values) => Promise.all(values),
      track: (values) => values.filter(isThenable).forEach(this.track, this),
    });

  private track(work: PromiseLike<unknown>): void {
    const settled = work.then(ignore, ignore);
    const context = this.request.args.contextValue as { waitUntil?: unknown } | undefined;
    if (this.isYoga && typeof context?.waitUntil === 'function') context.waitUntil(settled);
  }
}
