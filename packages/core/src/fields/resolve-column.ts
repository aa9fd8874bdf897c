import type { Column } from '@sluice/executor';
import { SCHEDULER } from '../extension/services.ts';
import { frames } from '../scope/frame.ts';
import { siteOf } from '../scope/site.ts';
import { isFinal } from './call-resolver.ts';
import { ColumnCalls } from './column-calls.ts';
import { resolveField, resolveProperty } from './resolve-field.ts';
import type { Runner } from './runner.ts';

/** The breadth-first executor's way in. It does once for a column what a wrapper does for each call. */
export function resolveColumn(runner: Runner, column: Column): void {
  const { scope, setup } = runner;
  const { parentType, definition } = column.field;
  if (frames.getStore() !== scope) return frames.run(scope, resolveColumn, runner, column);
  if (column.field.isIntrospection) return column.resolve();
  const site = siteOf(parentType, definition);
  // Another library has wrapped our wrapper, or replaced it.
  if ((definition.resolve ?? undefined) !== site.wrapper) return column.resolve();

  const handlers = setup.pipeline.handlersOf(site);
  if (site.resolve !== undefined) {
    const calls = new ColumnCalls(runner, site, handlers, column);
    // A guard or a hook may refuse any row, and a mutation's root field has more to do around it.
    const mayBeServed = !handlers?.around.length && !calls.isRootMutation;
    if (!(mayBeServed && scope.get(SCHEDULER)?.serve(calls))) calls.resolveAll();
  } else if (handlers || setup.fieldResolver || runner.events.hearsPlainFields) {
    column.callEach((source, args, context, info) =>
      resolveField(runner, site, undefined, source, args, context, info),
    );
  } else {
    column.readEach((property, row) => {
      if (isFinal(runner, property, site.listDepth)) return property;
      const [source, args, info] = [column.source(row), column.createArguments(), column.info(row)];
      return resolveProperty(runner, site, property, 0, source, args, column.context, info);
    });
  }
}
