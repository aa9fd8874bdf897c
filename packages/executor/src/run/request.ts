import {
  getOperationAST,
  getVariableValues,
  validateSchema,
  type ExecutionArgs,
  type ExecutionResult,
  type GraphQLError,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
} from 'graphql';
import type { HostTraits } from '../host/traits.ts';
import type { PlanCache, PlannedOperation } from '../plan/plan-cache.ts';

export type Resolver = GraphQLFieldResolver<unknown, unknown, Record<string, unknown>>;
type VariableValues = GraphQLResolveInfo['variableValues'];

/** An operation that is ready to run. The events of a subscription share it. */
export interface Request {
  readonly args: HostArgs;
  readonly maxErrors: number;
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
  readonly hideSuggestions?: boolean | null | undefined;
  readonly schemaCoordinateInErrors?: boolean;
}

/** graphql 16 answers with `coerced`, and graphql 17 with `variableValues`, which holds it. */
interface Coercion {
  readonly errors?: readonly GraphQLError[];
  readonly coerced?: VariableValues;
  readonly variableValues?: VariableValues & { readonly coerced: VariableValues };
}

/**
 * Returns nothing for what the host has to run, or to refuse: each host has its own words, codes
 * and HTTP status for a bad request. `subscribes` is whether the host's `subscribe` was called.
 */
export function prepareRequest(
  args: HostArgs,
  host: HostTraits,
  subscribes: boolean,
  { plans, maxErrors }: Pick<Request, 'plans' | 'maxErrors'>,
): Request | ExecutionResult | undefined {
  const { schema, document, variableValues: inputs, hideSuggestions } = args;
  const signal = (host.signalName && args[host.signalName]) ?? undefined;
  if (!schema || !document?.definitions || (inputs != null && typeof inputs !== 'object'))
    return undefined;
  if (signal?.aborted || args.hooks || args.schemaCoordinateInErrors) return undefined;
  if (validateSchema(schema).length > 0) return undefined;
  const operation = getOperationAST(document, args.operationName);
  if (!operation || !schema.getRootType(operation.operation)) return undefined;
  // Yoga's `execute` opens a subscription. That of graphql-js runs it as one event.
  if (operation.operation === 'subscription' ? host.isYoga && !subscribes : subscribes)
    return undefined;
  const planned = plans.operation(document, operation);
  if (planned.needsHost(inputs ?? {})) return undefined;

  const definitions = operation.variableDefinitions ?? [];
  const options = {
    maxErrors: args.options?.maxCoercionErrors ?? 50,
    hideSuggestions: hideSuggestions === true,
  };
  const coercion = getVariableValues(schema, definitions, inputs ?? {}, options) as Coercion;
  if (coercion.errors) return host.isYoga ? undefined : { errors: coercion.errors };
  const coerced = coercion.coerced ?? coercion.variableValues!.coerced;
  const variant = planned.variantFor(coerced);
  const variableValues = coercion.variableValues ?? coerced;
  return { args, maxErrors, host, plans, planned, variant, variableValues, signal };
}
