import type { MeterProvider, TracerProvider } from '@opentelemetry/api';
import {
  assertOptions,
  is,
  pluginRules,
  type PerOperation,
  type PluginOptions,
  type Rule,
} from '@sluice/core';
import type { GraphQLField, GraphQLObjectType } from 'graphql';

export type Disclosure = 'none' | 'redacted' | 'full';

export type FieldChoice =
  | 'resolvers'
  | 'all'
  | 'none'
  | ((candidate: {
      type: GraphQLObjectType;
      field: GraphQLField<unknown, unknown>;
      coordinate: string;
    }) => boolean);

export interface OpenTelemetryOptions<Context = unknown> extends PluginOptions<Context> {
  /** Default: the global one, which may be registered later. */
  tracerProvider?: TracerProvider;
  /** Default: the global one, which may be registered later. */
  meterProvider?: MeterProvider;
  /**
   * The fields that get spans and metrics. Default `'resolvers'`: those with a resolver of their
   * own. A function is asked once for each field. If it throws, the field is left out. `'all'` and
   * a function make sampled operations watch every property, and under graphql-jit all operations.
   * The items of a list share a span, so an attribute that a resolver sets on it is overwritten by
   * the next item.
   */
  fields?: FieldChoice;
  /**
   * Whether an operation's fields are timed for the metrics, sampled or not. Default `true`. The
   * histograms get one measurement for each field of an operation: the mean of its calls.
   */
  fieldMetrics?: PerOperation<boolean, Context>;
  /** The operation names that may label metrics. Any other becomes `_OTHER`. Default: no such label. */
  operationNames?: readonly string[];
  /** Whether an operation's span is named `query Name` in place of `query`. Default `false`. */
  nameInSpan?: boolean;
  /**
   * What `graphql.document` holds. `'redacted'` has `_` for each literal. Default `'none'`. It is
   * cut at 16,384 characters, as the variables are.
   */
  document?: Disclosure;
  /** Whether the variables are recorded, as JSON in `graphql.variables`. Default `false`. */
  variables?: PerOperation<boolean, Context>;
  /**
   * What spans say of an error besides its type. Default `'redacted'`: a resolver's message has `_`
   * for the operation's literals and variables, and a message about the request itself is left out.
   */
  errorMessages?: Disclosure;
  /** The most field and batch spans of one operation or subscription event. Default 1,000. */
  maxSpans?: number;
}

const FIELD_NAMES = is.oneOf('resolvers', 'all', 'none');
const DISCLOSURE = is.oneOf('none', 'redacted', 'full');

function having(method: string): Rule {
  return {
    expected: `a provider with a ${method} method`,
    test: (value) => typeof (value as Record<string, unknown> | null)?.[method] === 'function',
  };
}

const RULES: Record<string, Rule> = {
  ...pluginRules,
  tracerProvider: having('getTracer'),
  meterProvider: having('getMeter'),
  fields: {
    expected: `${FIELD_NAMES.expected}, or a function of the field`,
    test: (value) => is.function.test(value) || FIELD_NAMES.test(value),
  },
  fieldMetrics: is.perOperation(is.boolean),
  operationNames: {
    expected: 'an array of operation names',
    test: (value) => Array.isArray(value) && value.every(is.name.test),
  },
  nameInSpan: is.boolean,
  document: DISCLOSURE,
  variables: is.perOperation(is.boolean),
  errorMessages: DISCLOSURE,
  maxSpans: is.count,
};

export function assertOpenTelemetryOptions(options: unknown): void {
  assertOptions('useOpenTelemetry', options, RULES);
}
