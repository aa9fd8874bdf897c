import type { Attributes, Counter, Histogram, Meter, UpDownCounter } from '@opentelemetry/api';
import type { BatchFrame } from '@sluice/core';
import { OTHER } from './error-type.ts';

// The SDK's default buckets are made for milliseconds, and would hold every duration in the first.
const REQUEST_SECONDS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];
const STEP_SECONDS = [0.0001, 0.001, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 10];
const SIZES = [1, 2, 5, 10, 25, 50, 100, 250, 500, 1000, 5000];
const COSTS = [1, 10, 50, 100, 500, 1000, 5000, 10_000, 50_000, 100_000, 1_000_000];
const ERROR_COUNTS = [0, 1, 2, 5, 10, 100];

/** An attribute that takes the first `limit` values it meets, and `_OTHER` from then on. */
class Label {
  private readonly key: string;
  private readonly limit: number;
  private readonly known = new Map<string, Attributes>();

  constructor(key: string, limit: number, reserved: readonly string[] = []) {
    this.key = key;
    this.limit = limit;
    for (const value of [OTHER, ...reserved]) this.of(value);
  }

  of(value: string): Attributes {
    const { known } = this;
    if (!known.has(value) && known.size < this.limit) known.set(value, { [this.key]: value });
    return known.get(value) ?? known.get(OTHER)!;
  }
}

/** The codes that alerts are written for. A flood of other codes must not crowd them out. */
const OWN_CODES = [
  'TIMEOUT',
  'FORBIDDEN',
  'THROTTLED',
  'BUDGET_UNAVAILABLE',
  'ONE_SLICING_ARGUMENT_REQUIRED',
  'DOCUMENT_TOO_LARGE',
  'MAX_DEPTH_EXCEEDED',
  'MAX_COMPLEXITY_EXCEEDED',
  'MAX_NODES_EXCEEDED',
  'MAX_ALIASES_EXCEEDED',
  'GRAPHQL_PARSE_FAILED',
  'GRAPHQL_VALIDATION_FAILED',
];

/** The instruments of one meter, and the labels that keep their series few. */
export class Instruments {
  readonly errorType = new Label('error.type', 64, OWN_CODES);
  readonly loader = new Label('graphql.dataloader.name', 256);
  readonly field = new Label('graphql.field.schema_coordinate', 1000);
  /** Each operation that shares a batch is told of it. */
  readonly countedBatches = new WeakSet<BatchFrame>();

  readonly active: UpDownCounter;
  readonly duration: Histogram;
  readonly phaseDuration: Histogram;
  readonly complexity: Histogram;
  readonly errorCount: Histogram;
  readonly errors: Counter;
  readonly timeouts: Counter;
  readonly refusals: Counter;
  readonly events: Counter;
  readonly eventDuration: Histogram;
  readonly fieldCalls: Counter;
  readonly fieldSelf: Histogram;
  readonly fieldWait: Histogram;
  readonly batchSize: Histogram;
  readonly batchDuration: Histogram;

  constructor(meter: Meter) {
    const counter = (name: string, unit: string, description: string): Counter =>
      meter.createCounter(`graphql.server.${name}`, { unit, description });
    const histogram =
      (unit: string, explicitBucketBoundaries: number[]) =>
      (name: string, description: string): Histogram =>
        meter.createHistogram(`graphql.server.${name}`, {
          unit,
          description,
          advice: { explicitBucketBoundaries },
        });
    const long = histogram('s', REQUEST_SECONDS);
    const short = histogram('s', STEP_SECONDS);

    this.active = meter.createUpDownCounter('graphql.server.request.active', {
      unit: '{request}',
      description: 'Operations in progress, open subscriptions included.',
    });
    this.duration = long('request.duration', 'An operation, from parsing to its last payload.');
    this.phaseDuration = short('processing.duration', 'Parsing, validation or execution.');
    this.complexity = histogram('{point}', COSTS)('request.complexity', 'As the limits price it.');
    this.errorCount = histogram('{error}', ERROR_COUNTS)('response.error_count', 'In a response.');
    this.errors = counter('errors', '{error}', 'Errors, by type.');
    this.timeouts = counter('timeouts', '{timeout}', 'Operations and events past their deadline.');
    this.refusals = counter('refusals', '{request}', 'Operations that were not allowed to run.');
    this.events = counter('subscription.event_count', '{event}', 'Subscription events.');
    this.eventDuration = long('subscription.event.duration', 'Resolving one event.');
    this.fieldCalls = counter('field.calls', '{call}', 'Calls of a field.');
    this.fieldSelf = short('field.self_duration', "A call's own time: the mean of one operation.");
    this.fieldWait = short('field.wait_duration', "A call's wait: the mean of one operation.");
    this.batchSize = histogram('{key}', SIZES)('dataloader.batch.size', 'Keys in a batch.');
    this.batchDuration = short('dataloader.batch.duration', "A loader's fetch.");
  }
}
