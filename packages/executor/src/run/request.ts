import {
  getOperationAST,
  getVariableValues,
  validateSchema,
  type ExecutionArgs,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
} from 'graphql';
import type { HostTraits } from '../host/traits.ts';
import type { PlanCache, PlannedOperation } from '../plan/plan-cache.ts';

export type Resolver = GraphQLFieldResolver<unknown, unknown, Record<string, unknown>>;
type VariableValues = GraphQLResolveInfo['variableValues'];

/** An operation that is ready to run. The events of a subscription share it. */
export interface Request {
  readonly args: ExecutionArgs;
  readonly host: HostTraits;
  readonly plans: PlanCache;
  readonly planned: PlannedOperation;
  readonly variant: string;
  /** In the form that this version of graphql gives to resolvers. */
  readonly variableValues: VariableValues;
  readonly signal: AbortSignal | undefined;
}

interface HostArgs extends ExecutionArgs {
  readonly signal?: AbortSignal;
  readonly abortSignal?: AbortSignal;
  readonly hooks?: unknown;
  readonly schemaCoordinateInErrors?: boolean;
}

/** graphql 16 answers with `coerced`, and graphql 17 with `variableValues`, which holds it. */
interface Coercion {
  readonly errors?: unknown;
  readonly coerced?: VariableValues;
  readonly variableValues?: VariableValues & { readonly coerced: VariableValues };
}

/**
 * Returns nothing for what the host has to run, or to refuse: each host has its own words, codes
 * and HTTP status for a bad request.
 */
export function prepareRequest(
  args: HostArgs,
  host: HostTraits,
  plans: PlanCache,
): Request | undefined {
  const { schema, document, variableValues: inputs } = args;
  const signal = (host.signalName && args[host.signalName]) ?? undefined;
  if (!schema || !document || (inputs != null && typeof inputs !== 'object')) return undefined;
  if (signal?.aborted || args.hooks || args.schemaCoordinateInErrors) return undefined;
  if (validateSchema(schema).length > 0) return undefined;
  const operation = getOperationAST(document, args.operationName);
  if (!operation || !schema.getRootType(operation.operation)) return undefined;

  const definitions = operation.variableDefinitions ?? [];
  const coercion = getVariableValues(schema, definitions, inputs ?? {}, ONE_ERROR) as Coercion;
  if (coercion.errors) return undefined;
  const coerced = coercion.coerced ?? coercion.variableValues!.coerced;
  const planned = plans.operation(document, operation);
  if (planned.needsHost(coerced)) return undefined;
  const variant = planned.variantFor(coerced);
  const variableValues = coercion.variableValues ?? coerced;
  return { args, host, plans, planned, variant, variableValues, signal };
}

const ONE_ERROR = { maxErrors: 1 };
