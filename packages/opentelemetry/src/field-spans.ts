import { context, trace, type Attributes, type Context, type Span } from '@opentelemetry/api';
import {
  routeOf,
  selfMsOf,
  type FieldCall,
  type FieldSite,
  type Path,
  type Route,
} from '@sluice/core';
import type { FieldSelection } from './field-selection.ts';
import { MAX_NAME, type OperationSpan } from './operation-span.ts';

/** One span, for all the calls of one field on one route. */
export class FieldSpan {
  readonly site: FieldSite;
  /** Missing when `maxSpans` left no room for it. */
  readonly span: Span | undefined;
  calls = 0;
  pending = 0;
  failures = 0;
  selfMs = 0;
  waitMs = 0;
  endedAt: number;
  isClosed = false;
  private base: Context | undefined = undefined;
  private derived: Context | undefined = undefined;

  constructor(site: FieldSite, span: Span | undefined, startedAt: number) {
    this.site = site;
    this.span = span;
    this.endedAt = startedAt;
  }

  lastsUntil(time: number): void {
    if (time > this.endedAt) this.endedAt = time;
  }

  /** `base` with this span active. The items of a list have the same base, and so share the result. */
  activeIn(base: Context): Context {
    if (base !== this.base) {
      this.base = base;
      this.derived = this.span ? trace.setSpan(base, this.span) : base;
    }
    return this.derived!;
  }
}

/**
 * The field spans of one scope. Nothing tells when a list has had its last item, so a shared span is
 * handed over when the scope ends, dated to the end of its last call.
 */
export class FieldSpans {
  private readonly owner: OperationSpan;
  private readonly selection: FieldSelection;
  /** The latest first. A route has more than one below an interface or a union. */
  private readonly byRoute = new Map<Route, FieldSpan[]>();
  private readonly started: FieldSpan[] = [];
  /** Most calls start, run and end with no other in between, which saves two lookups. */
  private lastCall: FieldCall | undefined = undefined;
  private lastField: FieldSpan | undefined = undefined;

  constructor(owner: OperationSpan, selection: FieldSelection) {
    this.owner = owner;
    this.selection = selection;
  }

  start(call: FieldCall): void {
    const { site, info } = call;
    if (this.owner.scope.ended || !this.selection.has(site, info.path)) return;
    const field = this.open(call.route, site, call.startedAt);
    field.calls++;
    field.pending++;
    this.lastCall = call;
    this.lastField = field;
  }

  within(call: FieldCall, next: () => unknown): unknown {
    // An event's resolvers run in the context of whoever reads the stream.
    const base = call.scope.parent ? this.owner.context : context.active();
    return context.with(this.of(call)?.activeIn(base) ?? base, next);
  }

  end(call: FieldCall): void {
    const field = this.of(call);
    if (field === undefined || field.isClosed) return;
    field.pending--;
    field.selfMs += selfMsOf(call);
    field.waitMs += call.waitMs;
    field.lastsUntil(call.endedAt);
    const error = call.failed ? call.outcome : failedItem(call.outcome, call.site.listDepth);
    if ((call.failed || error !== undefined) && field.failures++ === 0 && field.span) {
      this.owner.errors.thrown(field.span, error, this.owner.timeOf(call.endedAt));
    }
    if (field.pending === 0 && !isInList(call.info.path)) this.close(field);
  }

  plain(site: FieldSite, path: Path, startedAt: number, endedAt: number): void {
    if (this.owner.scope.ended || !this.selection.has(site, path)) return;
    const field = this.open(routeOf(this.owner.scope, path), site, startedAt);
    field.calls++;
    field.selfMs += endedAt - startedAt;
    field.lastsUntil(endedAt);
    if (field.pending === 0 && !isInList(path)) this.close(field);
  }

  of(call: FieldCall): FieldSpan | undefined {
    if (call === this.lastCall) return this.lastField;
    const { site, info } = call;
    return this.selection.has(site, info.path) ? this.find(call.route, site) : undefined;
  }

  closeAll(): void {
    for (const field of this.started) if (!field.isClosed) this.close(field);
  }

  /** The latest span of that field. */
  private find(route: Route, site: FieldSite): FieldSpan | undefined {
    for (const field of this.byRoute.get(route) ?? []) if (field.site === site) return field;
    return undefined;
  }

  private enclosing({ parent }: Route): FieldSpan | undefined {
    return parent && (this.byRoute.get(parent)?.at(-1) ?? this.enclosing(parent));
  }

  private open(route: Route, site: FieldSite, startedAt: number): FieldSpan {
    const known = this.find(route, site);
    // A closed one is met again when a resolver executes a document of its own.
    if (known !== undefined && !known.isClosed) return known;
    const span = this.owner.reserve() ? this.startSpan(route, site, startedAt) : undefined;
    const field = new FieldSpan(site, span, startedAt);
    this.byRoute.set(route, [field, ...(this.byRoute.get(route) ?? [])]);
    if (span !== undefined) this.started.push(field);
    return field;
  }

  private startSpan(route: Route, site: FieldSite, startedAt: number): Span {
    const { owner } = this;
    const attributes: Attributes = {
      'graphql.processing.type': 'resolve',
      'graphql.field.name': site.field.name,
      'graphql.field.parent_type': site.type.name,
      'graphql.field.schema_coordinate': site.coordinate,
      'graphql.field.path': route.text.slice(0, MAX_NAME),
    };
    if (route.key !== site.field.name) {
      attributes['graphql.field.alias'] = route.key.slice(0, MAX_NAME);
    }
    const parent = this.enclosing(route)?.activeIn(owner.context);
    return owner.startChild(site.coordinate, attributes, startedAt, parent);
  }

  private close(field: FieldSpan): void {
    const { span, calls, pending, failures } = field;
    if (span === undefined) return;
    const { owner } = this;
    field.isClosed = true;
    span.setAttribute('graphql.field.count', calls);
    if (calls > pending) {
      span.setAttribute('graphql.field.self_duration', field.selfMs / (calls - pending) / 1000);
      span.setAttribute('graphql.field.wait_duration', field.waitMs / (calls - pending) / 1000);
    }
    if (failures > 0) span.setAttribute('graphql.error.count', failures);
    if (pending > 0) {
      owner.cutShort(span, failures > 0);
      field.lastsUntil(owner.scope.endedAt);
    }
    span.end(owner.timeOf(field.endedAt));
  }
}

function isInList(path: Path): boolean {
  for (let step = path.prev; step; step = step.prev) if (typeof step.key === 'number') return true;
  return false;
}

function failedItem(list: unknown, depth: number): Error | undefined {
  if (depth === 0 || !Array.isArray(list)) return undefined;
  for (const item of list) {
    const error = item instanceof Error ? item : failedItem(item, depth - 1);
    if (error !== undefined) return error;
  }
  return undefined;
}
