import { read, type Column, type Path, type Seam, type Stoppable } from '@sluice/executor';
import { defaultFieldResolver } from 'graphql';
import type { Handlers } from '../extension/pipeline.ts';
import type { RunningOperation } from '../fields/running-operation.ts';
import { isFinal } from '../fields/unfold.ts';
import type { Deadline, ItemQuota } from '../scope/bounds.ts';
import { now } from '../scope/clock.ts';
import { frames } from '../scope/frame.ts';
import { routeOf } from '../scope/route.ts';
import { siteOf, unwrap, type FieldSite } from '../scope/site.ts';
import { ColumnCalls } from './column-calls.ts';
import { FrameEntry } from './frame-entry.ts';

/** All that our executor knows of the plugins, for one operation or event. */
export class ColumnSeam implements Seam<Column> {
  readonly listLimit: ItemQuota | undefined;
  readonly deadline: Deadline | undefined;
  private readonly scope: RunningOperation;
  /** Missing if no plugin needs to know what is running. */
  private readonly entry: FrameEntry | undefined;

  constructor(scope: RunningOperation) {
    this.listLimit = scope.quota;
    this.deadline = scope.deadline;
    this.scope = scope;
    this.entry = scope.isTracked ? new FrameEntry(scope) : undefined;
  }

  resolveColumn(column: Column): void {
    const { scope, entry } = this;
    const { parentType, definition } = column.field;
    if (entry === undefined) return column.resolve(unwrap(definition.resolve));
    if (frames.getStore() !== scope) return this.resolveInScope(column);
    const site = siteOf(parentType, definition);
    site.refresh();
    const handlers = scope.pipeline.handlersOf(site);
    let resolve = site.resolve ?? scope.fieldResolver;
    if (handlers && !handlers.column) resolve ??= defaultFieldResolver;
    if (column.isTraced) resolve = column.traced(resolve ?? defaultFieldResolver, site.resolve);
    if (resolve === undefined) this.readProperties(column, site, handlers);
    else new ColumnCalls(scope, entry, column, site, handlers, resolve).resolveAll();
  }

  expectObject(path: Path, work: Promise<unknown>): void {
    this.scope.scheduler?.expect(routeOf(this.scope, path), work);
  }

  suspended(execution: Stoppable): void {
    this.scope.add(execution);
  }

  paused(isPaused: boolean): void {
    this.scope.scheduler?.pause(isPaused);
  }

  resume(task: () => void): void {
    if (this.entry === undefined || frames.getStore() === this.scope) task();
    else this.entry.inScope(task);
  }

  private resolveInScope(column: Column): void {
    this.entry!.inScope(() => this.resolveColumn(column));
  }

  /** A property becomes a call only if there is work left in it: a method, a promise, an error. */
  private readProperties(column: Column, site: FieldSite, handlers: Handlers | undefined): void {
    const { scope } = this;
    let calls: ColumnCalls | undefined;
    let taken = 0;
    const take = (property: unknown, row: number, startedAt = 0): boolean => {
      if (isFinal(scope, property, site.listDepth)) return false;
      calls ??= new ColumnCalls(scope, this.entry!, column, site, handlers, defaultFieldResolver);
      taken++;
      calls.resolveProperty(row, property, startedAt);
      return true;
    };
    if (scope.events.hearsPlainFields) this.readObserved(column, site, take);
    else column.readEach(take);
    if (handlers === undefined || taken === column.size) return;
    calls ??= new ColumnCalls(scope, this.entry!, column, site, handlers, defaultFieldResolver);
    calls.tellHandlers();
  }

  private readObserved(
    column: Column,
    site: FieldSite,
    take: (property: unknown, row: number, startedAt: number) => boolean,
  ): void {
    const { scope } = this;
    for (let row = 0; row < column.size; row++) {
      if (!column.isLive(row)) continue;
      const { path, variableValues } = column.info(row);
      const startedAt = now();
      const property = read(column.source(row), site.field.name);
      try {
        if (take(property, row, startedAt)) continue;
        scope.events.emitPlainField(site, path, startedAt, now(), variableValues);
        column.complete(row, property);
      } catch (error) {
        column.fail(row, error);
      }
    }
  }
}
