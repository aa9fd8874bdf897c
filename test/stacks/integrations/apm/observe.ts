import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { node24 } from '../../../../scripts/node24.mjs';
import { listen } from '../support.ts';

/** The whole environment of a tool, so that it finds no key, agent or cloud. */
export const ENV = {
  DD_INSTRUMENTATION_TELEMETRY_ENABLED: 'false',
  DD_REMOTE_CONFIGURATION_ENABLED: 'false',
  DD_CRASHTRACKING_ENABLED: 'false',
  DD_FEATURE_FLAGS_ENABLED: 'false',
  DD_RUNTIME_METRICS_ENABLED: 'false',
  DD_TRACE_GIT_METADATA_ENABLED: 'false',
  DD_TRACE_STARTUP_LOGS: 'false',
};

/** Runs `servers.mjs` under a tool. Gives what each operation did, by "host plugins operation". */
export async function observe(...args) {
  const requests = [];
  const agent = await listen((request, response) => (requests.push(request.url), response.end()));
  const { origin } = new URL(agent.url);
  const { stdout } = await promisify(execFile)(node24(), args, {
    cwd: import.meta.dirname,
    env: {
      ...ENV,
      DD_TRACE_EXPERIMENTAL_EXPORTER: 'log',
      DD_TRACE_AGENT_URL: origin,
      MOCK_URL: origin,
    },
    maxBuffer: 2 ** 26,
  }).finally(agent.close);
  // On a slow machine dd-trace gets to send its metrics client's counters to the mock.
  expect(requests.filter((path) => path !== '/dogstatsd/v2/proxy')).toEqual([]);
  const lines = stdout
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
  const spans = lines.flatMap(({ traces = [] }) => traces.flat());
  const byId = new Map(spans.map((span) => [span.span_id, span]));
  const pathOf = (span) => (span ? [...pathOf(byId.get(span.parent_id)), labelOf(span)] : []);
  const paths = spans.map(pathOf);
  const below = (id) =>
    paths
      .filter(([root, ...rest]) => root === id && rest.length > 0)
      .map((path) => path.slice(1).join(' > '))
      .toSorted();
  return Object.fromEntries(
    lines.filter(({ id }) => id).map((line) => [line.id, { ...line, spans: below(line.id) }]),
  );
}

function labelOf({ name, meta, error, parent_id }) {
  const isRoot = !parent_id || /^0+$/.test(parent_id);
  return (meta?.['graphql.field.path'] ?? name) + (error && !isRoot ? ' (failed)' : '');
}
