import { useEngine, type Plugin } from '@envelop/core';
import * as graphql from 'graphql';

/** graphql-js, with one complete result also for `@defer` and `@stream`. */
export function useCompleteEngine(): Plugin[] {
  const { parse, validate, specifiedRules } = graphql;
  // graphql 16 ignores the two directives. graphql 17's `execute` refuses a schema that has them.
  const incremental = Reflect.get(graphql, 'experimentalExecuteIncrementally') as
    typeof graphql.execute | undefined;
  const engine = useEngine({
    parse,
    validate,
    specifiedRules,
    execute: incremental ?? graphql.execute,
  });
  return incremental ? [engine, withoutIncrementalDelivery] : [engine];
}

const withoutIncrementalDelivery: Plugin = {
  onExecute({ args: { schema }, executeFn, setExecuteFn }) {
    if (!schema.getDirective('defer') && !schema.getDirective('stream')) return;
    setExecuteFn((args: graphql.ExecutionArgs) => {
      const document = graphql.visit(args.document, {
        Directive: ({ name }) =>
          name.value === 'defer' || name.value === 'stream' ? null : undefined,
      });
      return executeFn({ ...args, document });
    });
  },
};
