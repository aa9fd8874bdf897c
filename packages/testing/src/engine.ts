import { useEngine, type Plugin } from '@envelop/core';
import * as graphql from 'graphql';

type Execute = (args: graphql.ExecutionArgs) => unknown;

/** graphql-js, with one complete result also for `@defer` and `@stream`. */
export function useCompleteEngine(): Plugin {
  const { parse, validate, specifiedRules } = graphql;
  return useEngine({ parse, validate, specifiedRules, execute });
}

// graphql 16 ignores the two directives. graphql 17's `execute` refuses a schema that has them.
function execute(args: graphql.ExecutionArgs): unknown {
  const incremental = Reflect.get(graphql, 'experimentalExecuteIncrementally') as
    Execute | undefined;
  const declared = args.schema.getDirective('defer') ?? args.schema.getDirective('stream');
  if (!incremental || !declared) return graphql.execute(args);
  const document = graphql.visit(args.document, {
    Directive: ({ name }) => (name.value === 'defer' || name.value === 'stream' ? null : undefined),
  });
  return incremental({ ...args, document });
}
