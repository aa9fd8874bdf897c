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
import { trace, tracingOf, type Tracing } from '../host/diagnostics.ts';
import type { Variables } from '../plan/defers.ts';
import { signalIn, type HostTraits } from '../host/traits.ts';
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
  /** The variables, if it may defer or stream. */
  readonly incremental: Variables | undefined;
  /** Where each call of a resolver is published, if anybody listens. */
  readonly resolverTracing: Tracing | undefined;
}

interface HostArgs extends ExecutionArgs {
  readonly signal?: AbortSignal;
  readonly abortSignal?: AbortSignal;
  readonly hooks?: unknown;
  readonly enableEarlyExecution?: boolean | null | undefined;
  readonly incrementalSpec?: string;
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
 * Gives nothing for what the host has to run, or to refuse: each host has its own words, codes and
 * HTTP status for a bad request. `subscribes` is whether the host's `subscribe` was called.
 */
export function selectOperation(
  args: HostArgs,
  host: HostTraits,
  subscribes: boolean,
  plans: PlanCache,
): PlannedOperation | undefined {
  const { schema, document, variableValues: inputs } = args;
  if (!schema || !document?.definitions || (inputs != null && typeof inputs !== 'object'))
    return undefined;
  if (signalIn(args, host)?.aborted || args.hooks || args.schemaCoordinateInErrors)
    return undefined;
  if (validateSchema(schema).length > 0) return undefined;
  const isRefused = host.incremental === 'refused' && !subscribes;
  if (isRefused && (schema.getDirective('defer') ?? schema.getDirective('stream')))
    return undefined;
  const operation = getOperationAST(document, args.operationName);
  if (!operation || !schema.getRootType(operation.operation)) return undefined;
  const isSubscription = operation.operation === 'subscription';
  // Yoga's `execute` opens a subscription. That of graphql-js runs it as one event.
  if (isSubscription ? host.isYoga && !subscribes : subscribes) return undefined;
  const planned = plans.operation(document, operation);
  if (planned.isExperimental) return undefined;
  if (host.incremental === 'ignored' || !planned.mayBeIncremental(inputs ?? {})) return planned;
  const isOurs = host.incremental === 'delivered' && !isSubscription && !args.enableEarlyExecution;
  return isOurs ? planned : undefined;
}

/** Coerces the variables. Yoga is left to report invalid ones itself. */
export function prepareRequest(
  args: HostArgs,
  host: HostTraits,
  planned: PlannedOperation,
  { plans, maxErrors }: Pick<Request, 'plans' | 'maxErrors'>,
): Request | ExecutionResult | undefined {
  const tracing = tracingOf(host, 'execute:variableCoercion');
  const coercion = tracing
    ? trace(tracing, operationFacts(args, planned), () => coerce(args, planned))
    : coerce(args, planned);
  if (coercion.errors) return host.isYoga ? undefined : { errors: coercion.errors };
  const coerced = coercion.coerced ?? coercion.variableValues!.coerced;
  const variableValues = coercion.variableValues ?? coerced;
  const isIncremental = host.incremental === 'delivered' && planned.mayBeIncremental(coerced);
  const incremental = isIncremental ? coerced : undefined;
  const resolverTracing = tracingOf(host, 'resolve');
  const variant =
    planned.variantFor(coerced) + (isIncremental ? 'i' : '') + (resolverTracing ? 'r' : '');
  const signal = signalIn(args, host);
  // prettier-ignore
  return { args, maxErrors, host, plans, planned, variant, variableValues, signal, incremental, resolverTracing };
}

/** What graphql 17 publishes about an operation. */
export function operationFacts(
  args: ExecutionArgs,
  { operation }: PlannedOperation,
): Record<string, unknown> {
  const { schema, document, variableValues: rawVariableValues } = args;
  const { name, operation: operationType } = operation;
  return {
    schema,
    document,
    operation,
    rawVariableValues,
    operationName: name?.value,
    operationType,
  };
}

function coerce(args: HostArgs, { operation }: PlannedOperation): Coercion {
  const { schema, variableValues: inputs, hideSuggestions } = args;
  const options = {
    maxErrors: args.options?.maxCoercionErrors ?? 50,
    hideSuggestions: hideSuggestions === true,
  };
  return getVariableValues(
    schema,
    operation.variableDefinitions ?? [],
    inputs ?? {},
    options,
  ) as Coercion;
}
