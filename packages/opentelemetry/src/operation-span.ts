import {
  SpanKind,
  trace,
  type Attributes,
  type Context,
  type Link,
  type Span,
  type Tracer,
} from '@opentelemetry/api';
import {
  callSafely,
  COST,
  toEpochMs,
  valueFor,
  type Outcome,
  type Phase,
  type OperationScope,
} from '@sluice/core';
import { print } from 'graphql';
import { ErrorRecorder, markFailed } from './error-recorder.ts';
import { phaseFailureOf, TIMEOUT } from './error-type.ts';
import type { OpenTelemetryOptions } from './options.ts';
import { variablesJson } from './variables-json.ts';

/** The most that is kept of a name or a path, which clients choose. */
export const MAX_NAME = 256;
const MAX_TEXT = 16_384;

/** The span of an operation or of a subscription event, and what the spans below it share. */
export class OperationSpan {
  readonly scope: OperationScope;
  readonly context: Context;
  readonly isRecording: boolean;
  readonly errors: ErrorRecorder;
  private readonly span: Span;
  private readonly tracer: Tracer;
  private readonly options: OpenTelemetryOptions;
  /** Taken once, so that the spans of a scope keep their order to the microsecond. */
  private readonly clockOffset = toEpochMs(0);
  private room: number;

  constructor(
    scope: OperationScope,
    tracer: Tracer,
    parent: Context,
    options: OpenTelemetryOptions,
  ) {
    const { operation } = scope;
    this.scope = scope;
    this.tracer = tracer;
    this.options = options;
    this.room = options.maxSpans ?? 1000;
    this.errors = new ErrorRecorder(scope, options.errorMessages ?? 'redacted');
    const attributes: Attributes = {
      'graphql.processing.type': scope.parent ? 'subscription_event' : 'request',
    };
    const name = operation.name?.slice(0, MAX_NAME);
    let title = 'GraphQL Operation';
    if (operation.definition !== undefined) {
      attributes['graphql.operation.type'] = title = operation.type;
      if (name !== undefined) attributes['graphql.operation.name'] = name;
      if (name !== undefined && options.nameInSpan) title += ` ${name}`;
    }
    this.span = tracer.startSpan(
      scope.parent ? 'GraphQL Subscription Event' : title,
      {
        kind: scope.parent ? SpanKind.INTERNAL : SpanKind.SERVER,
        attributes,
        startTime: this.timeOf(scope.beganAt),
      },
      parent,
    );
    this.context = trace.setSpan(parent, this.span);
    this.isRecording = this.span.isRecording();
    if (this.isRecording && scope.parent === undefined) {
      // A throw from here on must not leave the span open.
      callSafely(options.onError, () => this.recordPhases(scope));
      callSafely(options.onError, () => this.recordRequest(scope));
    }
  }

  timeOf(reading: number): number {
    return this.clockOffset + reading;
  }

  /** Whether one more field or batch span fits under `maxSpans`. */
  reserve(): boolean {
    return this.room-- > 0;
  }

  startChild(
    name: string,
    attributes: Attributes,
    startedAt: number,
    parent: Context = this.context,
    links: Link[] = [],
  ): Span {
    const startTime = this.timeOf(startedAt);
    return this.tracer.startSpan(name, { attributes, links, startTime }, parent);
  }

  /** Marks a span whose work outlives the scope. That work may never settle, so it is not awaited. */
  cutShort(span: Span, hasFailed: boolean): void {
    span.setAttribute('graphql.processing.unfinished', true);
    if (this.scope.deadline?.hasExpired && !hasFailed) markFailed(span, TIMEOUT);
  }

  end(outcome: Outcome, errorType: string | undefined): void {
    const { span, scope } = this;
    const time = this.timeOf(scope.endedAt);
    try {
      if (!this.isRecording) return;
      const cost = scope.get(COST);
      if (cost !== undefined) {
        span.setAttribute('graphql.operation.complexity', cost.complexity);
        span.setAttribute('graphql.operation.depth', cost.depth);
      }
      if (this.room < 0) span.setAttribute('graphql.dropped_spans', -this.room);
      if (errorType !== undefined) this.errors.outcome(span, outcome, errorType, time);
    } finally {
      span.end(time);
    }
  }

  private recordPhases({ phases: { parse, validate } }: OperationScope): void {
    const failure = phaseFailureOf(this.scope);
    if (parse) {
      this.recordPhase('GraphQL Document Parsing', 'parse', parse, validate ? undefined : failure);
    }
    if (validate) this.recordPhase('GraphQL Document Validation', 'validate', validate, failure);
  }

  private recordPhase(name: string, type: string, phase: Phase, failure?: string): void {
    const span = this.startChild(name, { 'graphql.processing.type': type }, phase.startedAt);
    if (failure !== undefined) markFailed(span, failure);
    span.end(this.timeOf(phase.endedAt));
  }

  private recordRequest({ operation, args }: OperationScope): void {
    const { span, options } = this;
    const { definition, document } = operation;
    if (definition !== undefined && args !== undefined) {
      span.setAttribute('graphql.document.hash', `sha256:${operation.fingerprint}`);
    }
    let text = '';
    if (options.document === 'full') text = document.loc?.source.body ?? print(document);
    else if (options.document === 'redacted') text = operation.signature;
    if (text !== '') span.setAttribute('graphql.document', text.slice(0, MAX_TEXT));
    if (valueFor(options.variables ?? false, operation)) {
      span.setAttribute('graphql.variables', variablesJson(operation.variables, MAX_TEXT));
    }
  }
}
