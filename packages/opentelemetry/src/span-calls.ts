import type { Attributes, SpanKind } from '@opentelemetry/api';
import { describeRequest, isTelemetry, shortLabel } from '@sluice/backend-calls';
import type { Frame, ObservedCall } from '@sluice/core';

/** What is read of the SDK's span. */
export interface StartedSpan {
  readonly name: string;
  readonly kind: SpanKind;
  readonly attributes: Attributes;
  readonly ended: boolean;
}

/** `pg-pool.connect`, `tls.connect`, `redis-connect` and the like. */
const CONNECTING = /(?:^|[.-])connect$|^dns\./;
/** DataLoader's instrumentation marks these as client spans, though only a batch calls a backend. */
const DATALOADER = /^dataloader\.(?:load|loadMany|prime|clear|clearAll)(?: |$)/;
/** What a client says by itself on a new connection. */
const HANDSHAKES = new Map([
  ['redis', /^(?:redis-)?(?:auth|client|hello|info|readonly|select)\b/i],
  ['mongodb', /^(?:mongodb\.)?(?:hello|ismaster|saslstart|saslcontinue)\b/i],
]);
const SQL_SYSTEM = /sql|maria|oracle|db2|cockroach|cassandra/;
/** An ORM's span, or the application's own, may name no system. */
const MAY_BE_PG = /^$|postgres|^pg|cockroach|redshift|other_sql/;
/** Where a value or a comment may begin. Dialects end them differently, so a label stops there. */
const VALUE = /['"#]|--|\/\*|\$(?!\d)|(?<![\w$])\d/;
/** The same for Postgres, in which double quotes hold a name. */
const POSTGRES_VALUE = /'|--|\/\*|\$(?!\d)|(?<![\w$])\d/;

/** Nothing for a span that is no call of the application's. */
export function callOf(span: StartedSpan, frame: Frame): ObservedCall | undefined {
  if (DATALOADER.test(span.name)) return undefined;
  const system =
    textOf(span, 'db.system.name', 'db.system') || textOf(span, 'rpc.system.name', 'rpc.system');
  const method = textOf(span, 'http.request.method', 'http.method');
  if (method && !system) return requestOf(method, textOf(span, 'url.full', 'http.url'), frame);
  if (CONNECTING.test(span.name) || HANDSHAKES.get(system)?.test(span.name)) return undefined;
  return {
    get label() {
      const sql = SQL_SYSTEM.test(system) ? textOf(span, 'db.query.text', 'db.statement') : '';
      return shortLabel(startOf(sql, system) || `${system} ${span.name}`.trim());
    },
    frame,
    source: 'span',
    mayBePg: MAY_BE_PG.test(system),
  };
}

/** Whether it is a command of a Redis pipeline or transaction. */
export function isPipelined(span: StartedSpan): boolean {
  return /^(?:PIPELINE |MULTI |multi$|exec$)/.test(
    textOf(span, 'db.operation.name', 'db.operation'),
  );
}

function textOf({ attributes }: StartedSpan, key: string, olderKey: string): string {
  const value = attributes[key] ?? attributes[olderKey];
  return typeof value === 'string' ? value : '';
}

function requestOf(method: string, address: string, frame: Frame): ObservedCall | undefined {
  if (method === 'CONNECT') return undefined;
  const source = 'http span';
  if (!URL.canParse(address)) return { label: shortLabel(method), mayBePg: false, frame, source };
  const url = new URL(address);
  return isTelemetry(method, url) ? undefined : { ...describeRequest(method, url), frame, source };
}

/** A statement up to its first value. */
function startOf(statement: string, system: string): string {
  const head = statement.slice(0, 1000);
  const end = head.search(system === 'postgresql' ? POSTGRES_VALUE : VALUE);
  const start = (end < 0 ? head : head.slice(0, end)).replace(/\s+/g, ' ').trimStart();
  return start && end >= 0 ? `${start}…` : start.trimEnd();
}
