import type { Column } from '@sluice/executor';
import type { Handlers } from '../extension/pipeline.ts';
import { DEADLINE, SCHEDULER, type FieldColumn } from '../extension/services.ts';
import type { FieldCall } from '../scope/field-call.ts';
import { frames } from '../scope/frame.ts';
import { siteOf, type FieldSite } from '../scope/site.ts';
import { fail } from './arrival.ts';
import { isFinal } from './call-resolver.ts';
import { Call, isTimed } from './call.ts';
import { resolveField, resolveProperty } from './resolve-field.ts';
import { finishCall, runCall } from './run-call.ts';
import type { Runner } from './runner.ts';

/** The breadth-first executor's way in. It does once for a column what a wrapper does for each call. */
export function resolveColumn(runner: Runner, column: Column): void {
  const { scope, setup } = runner;
  const { parentType, definition } = column.field;
  if (frames.getStore() !== scope) return frames.run(scope, resolveColumn, runner, column);
  if (parentType.name.startsWith('__') || definition.name.startsWith('__')) return column.resolve();
  const site = siteOf(parentType, definition);
  // Another library has wrapped our wrapper, or replaced it.
  if ((definition.resolve ?? undefined) !== site.wrapper) return column.resolve();

  const { resolve } = site;
  const handlers = setup.pipeline.handlersOf(site);
  if (resolve !== undefined) {
    if (!isServed(runner, site, handlers, column)) {
      column.callEach((source, args, context, info) =>
        runCall(new Call(runner, site, handlers, resolve, source, args, context, info), 0),
      );
    }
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

/** A guard or a hook may refuse any row, and a mutation's root field has more to do around it. */
function isServed(
  runner: Runner,
  site: FieldSite,
  handlers: Handlers | undefined,
  column: Column,
): boolean {
  const { scope } = runner;
  const scheduler = scope.get(SCHEDULER);
  if (scheduler === undefined || handlers?.around.length) return false;
  if (site.type === scope.run!.args!.schema.getMutationType()) return false;
  return scheduler.serve(new ServedColumn(runner, site, handlers, column));
}

/** Makes a call for a row only if somebody listens to it, or its value needs more work. */
class ServedColumn implements FieldColumn {
  readonly site: FieldSite;
  readonly rows: Column;
  private readonly runner: Runner;
  private readonly handlers: Handlers | undefined;

  constructor(runner: Runner, site: FieldSite, handlers: Handlers | undefined, rows: Column) {
    this.runner = runner;
    this.site = site;
    this.handlers = handlers;
    this.rows = rows;
  }

  resolveNow(row: number, value: unknown): void {
    if (isTimed(this.runner, this.handlers)) this.start(row).end(false, value);
    this.rows.complete(row, value);
  }

  resolveAlone(row: number): void {
    try {
      this.rows.complete(row, runCall(this.callOf(row), 0));
    } catch (error) {
      this.rows.fail(row, error);
    }
  }

  resolveLater(
    rows: readonly number[],
    values: readonly Pick<FieldCall, 'failed' | 'outcome'>[],
    wait: (calls: readonly FieldCall[]) => Promise<unknown>,
  ): void {
    const { runner, site } = this;
    const isEachTimed = isTimed(runner, this.handlers);
    const calls = isEachTimed ? rows.map(this.start, this) : [this.callOf(rows[0])];
    const deadline = runner.scope.get(DEADLINE);
    const arrival = wait(calls);
    const bounded = deadline?.race(arrival, calls[0]) ?? arrival;
    this.rows.completeLater(rows, bounded, (index, timeout) => {
      const { failed, outcome } = values[index];
      if (timeout === undefined && !failed && isFinal(runner, outcome, site.listDepth)) {
        if (isEachTimed) calls[index].end(false, outcome);
        return outcome;
      }
      const call = calls[index] ?? this.callOf(rows[index]);
      if (timeout !== undefined) fail(call, index === 0 ? timeout : deadline!.errorFor(call));
      call.resolve = failed ? throwing(outcome) : returning(outcome);
      return finishCall(call);
    });
  }

  private start(row: number): Call {
    const call = this.callOf(row);
    call.start(0);
    return call;
  }

  private callOf(row: number): Call {
    const { runner, site, handlers, rows } = this;
    const [source, args, info] = [rows.source(row), rows.createArguments(), rows.info(row)];
    return new Call(runner, site, handlers, site.resolve!, source, args, rows.context, info);
  }
}

const returning = (value: unknown) => (): unknown => value;

const throwing = (error: unknown) => (): never => {
  throw error;
};
