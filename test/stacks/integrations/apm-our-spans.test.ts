import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { decode } from '@msgpack/msgpack';
import { expect, test, vi } from 'vitest';
import { node24 } from '../../../scripts/node24.mjs';
import { ENV } from './apm/observe.ts';
import { mockService } from './reporting-support.ts';

const QUERY = 'request > query (failed)';
const TRACE = [
  'request',
  QUERY,
  `${QUERY} > GraphQL DataLoader Batch users`,
  `${QUERY} > GraphQL DataLoader Batch users > select`,
  `${QUERY} > GraphQL Document Parsing`,
  `${QUERY} > GraphQL Document Validation`,
  `${QUERY} > Query.rentals`,
  `${QUERY} > Query.rentals > Rental.broken (failed)`,
  `${QUERY} > Query.rentals > Rental.owner`,
];

/** Each span's path from the root. `read` gives the spans in a request's body. */
async function traceThrough(sdk, read) {
  const { url, bodies } = await mockService();
  const { origin } = new URL(url);
  const child = spawn(node24(), ['apm/our-spans.mjs', sdk], {
    cwd: import.meta.dirname,
    env: { ...ENV, DD_TRACE_AGENT_URL: origin, MOCK_URL: origin },
    stdio: ['pipe', 'inherit', 'inherit'],
  });
  const exited = once(child, 'exit');
  try {
    await vi.waitUntil(() => bodies.flatMap(read).some(({ name }) => name === 'request'), 25_000);
  } finally {
    child.kill('SIGKILL');
    await exited;
  }
  const spans = new Map(bodies.flatMap(read).map((span) => [span.id, span]));
  function pathOf({ name, parent, hasFailed }) {
    if (!spans.has(parent)) return name;
    return `${pathOf(spans.get(parent))} > ${name}${hasFailed ? ' (failed)' : ''}`;
  }
  return Array.from(spans.values(), pathOf).toSorted();
}

function datadogSpans(body) {
  // Traces are a MessagePack array, and the agent gets other requests too.
  if (body[0] !== 0xdd) return [];
  return decode(body, { useBigInt64: true })
    .flat()
    .map((span) => ({
      name: span.resource,
      id: span.span_id,
      parent: span.parent_id,
      hasFailed: span.error,
    }));
}

function sentrySpans(body) {
  const { items = [] } = JSON.parse(String(body).split('\n')[2]);
  return items.map(({ name, span_id, parent_span_id, status }) => ({
    name,
    id: span_id,
    parent: parent_span_id,
    hasFailed: status === 'error',
  }));
}

test("our spans reach Datadog's agent through dd-trace's TracerProvider", async () => {
  expect(await traceThrough('datadogWithOneApi', datadogSpans)).toEqual(TRACE);
});

test('they are lost where our @opentelemetry/api is newer than that of dd-trace', async () => {
  expect(await traceThrough('datadog', datadogSpans)).toEqual(['request', 'request > select']);
});

test('our spans reach Sentry with enableOpenTelemetrySetup', async () => {
  expect(await traceThrough('sentry', sentrySpans)).toEqual(TRACE);
});
