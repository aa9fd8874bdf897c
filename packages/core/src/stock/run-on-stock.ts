import type { ExecutionArgs } from 'graphql';
import type { RunningOperation } from '../fields/running-operation.ts';
import { frames } from '../scope/frame.ts';
import { runUntracked } from './find-operation.ts';
import { stockOf } from './stock-execution.ts';
import { quickResolver, watchingResolver } from './wrap.ts';
import type { WrappedSchema } from './wrapped-schema.ts';

/** Calls an executor that is not ours, in such a way that its fields come to our wrappers. */
export function runOnStock(
  scope: RunningOperation,
  schema: WrappedSchema | undefined,
  execute: (args: ExecutionArgs) => unknown,
  args: ExecutionArgs,
  compiles: boolean,
): unknown {
  if (!scope.isTracked && scope.quota === undefined) return execute(args);
  const stock = stockOf(scope);
  stock.compiles = compiles;
  const refreshSchema = (): void => schema?.refresh(args.document, compiles);
  stock.refreshSchema = refreshSchema;
  refreshSchema();
  if (!scope.isTracked) return runUntracked(scope, execute, args);
  const seesAll = scope.fieldResolver || scope.events.hearsPlainFields || scope.isSubscription;
  return frames.run(stock, execute, {
    ...args,
    fieldResolver: seesAll ? watchingResolver : quickResolver,
  });
}
