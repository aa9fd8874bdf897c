import type { ApolloServerOptions, BaseContext, GraphQLRequest } from '@apollo/server';
import type { GetEnvelopedFn } from '@envelop/core';
import { httpExtension, type Extension } from '@sluice/core';
import {
  GraphQLError,
  type DocumentNode,
  type ExecutionResult,
  type GraphQLSchema,
  type ParseOptions,
} from 'graphql';
import type { Engine } from './engine.ts';
import type { Exchange, Exchanges } from './exchange.ts';

export type Enveloped = ReturnType<GetEnvelopedFn<unknown>>;
type Params = Pick<GraphQLRequest, 'operationName' | 'variables'>;

/** Notes whether guards have let an operation pass. List it after the user's plugins. */
export function afterVisibility(exchanges: Exchanges): Extension {
  return {
    stage: 'visibility',
    tracks: 'never',
    start({ operation }) {
      const exchange = exchanges.get(operation.context as object);
      if (exchange) exchange.stage = 'viewing';
      return undefined;
    },
    admit({ operation }) {
      const exchange = exchanges.get(operation.context as object);
      // It was not guards that dropped these errors, and an invalid document must never run.
      if (exchange?.withheld) return { errors: exchange.withheld };
      if (exchange) exchange.stage = 'admitted';
      return undefined;
    },
  };
}

/** Shows the Envelop plugins each stage of an operation that Apollo runs. */
export class Stages {
  readonly engine: Engine;
  private readonly schema: GraphQLSchema;
  private readonly options: ApolloServerOptions<BaseContext>;
  private readonly parseOptions: ParseOptions;

  constructor(schema: GraphQLSchema, engine: Engine, options: ApolloServerOptions<BaseContext>) {
    this.schema = schema;
    this.engine = engine;
    this.options = options;
    this.parseOptions = options.parseOptions ?? {};
  }

  /** Before Apollo parses. Returns the errors of a plugin that will not have it go on. */
  screen(host: Enveloped, exchange: Exchange, source: string): readonly GraphQLError[] {
    try {
      exchange.document = host.parse(source, this.parseOptions) as DocumentNode;
    } catch (error) {
      // Apollo will find a syntax error too, and tell its plugins.
      if (error === this.engine.syntaxError) return [];
      if (error instanceof GraphQLError) return [error];
      throw error;
    }
    return this.validate(host, exchange, exchange.document, []);
  }

  /** Gives the plugins' verdict on Apollo's `errors`. If it is none, see `exchange.withheld`. */
  validate(
    host: Enveloped,
    exchange: Exchange,
    document: DocumentNode,
    errors: readonly GraphQLError[],
  ): readonly GraphQLError[] {
    const { engine } = this;
    const told: GraphQLError[] = engine.assuming(errors, () =>
      host.validate(this.schema, document, undefined, { maxErrors: engine.maxErrors }),
    );
    if (told.length === 0 && engine.found.length > 0) exchange.withheld = engine.found;
    return told;
  }

  async execute(
    host: Enveloped,
    document: DocumentNode,
    { operationName, variables }: Params,
  ): Promise<ExecutionResult> {
    const { rootValue, fieldResolver } = this.options;
    const { executionOptions } = this.options as { executionOptions?: object };
    return host.execute({
      schema: this.schema,
      document,
      rootValue: typeof rootValue === 'function' ? rootValue(document) : rootValue,
      contextValue: await host.contextFactory(),
      variableValues: variables,
      operationName,
      fieldResolver,
      ...(executionOptions && { options: executionOptions }),
    });
  }

  /** Words an error as Apollo does those of its own validation. */
  asInvalid(error: GraphQLError): GraphQLError {
    return new GraphQLError(this.reworded(error), {
      nodes: error.nodes ?? null,
      originalError: error.originalError ?? error,
      extensions: {
        http: httpExtension({ status: 400 }),
        code: 'GRAPHQL_VALIDATION_FAILED',
        ...error.extensions,
      },
    });
  }

  reworded({ message }: GraphQLError): string {
    const suggestion = message.indexOf(' Did you mean ');
    const hides = this.options.hideSchemaDetailsFromClientErrors && suggestion >= 0;
    return hides ? message.slice(0, suggestion) : message;
  }
}
