import { assertOptions, is, reportError, type ErrorListener } from '@sluice/core';
import { toChromeTrace } from './chrome-trace.ts';
import { renderPage } from './page.ts';
import { Reader, type Monitored } from './reader.ts';

export interface InspectorOptions {
  /** Where Yoga serves the page, and `handler` if it is mounted with no path. Default `/inspector`. */
  path?: string;
  /**
   * Asked for the page and for each request for its data. Only `true` lets one in. A `Response`,
   * such as a login challenge, is sent in place of the 403. A throw refuses, and goes to `onError`.
   */
  allow: (request: Request) => boolean | Response | Promise<boolean | Response>;
}

interface Visit {
  readonly request: Request;
  readonly url: URL;
  readonly fetchAPI: { readonly Response: typeof Response };
}

/** What is used of the payload of Yoga's `onRequest`. */
interface RequestEvent extends Visit {
  endResponse(response: Response): void;
}

interface YogaHooks {
  onYogaInit(event: { yoga: { graphqlEndpoint: string } }): void;
  onRequest(event: RequestEvent): Promise<void> | undefined;
}

export interface Inspector {
  readonly yogaHooks: YogaHooks;
  isOwnPath(pathname: string): boolean;
  /** Asks `allow`, and answers whatever the request's path is. */
  respond(visit: Visit): Promise<Response>;
}

interface Reply {
  readonly status: number;
  readonly body: string;
  readonly headers: Record<string, string>;
}

const RULES = {
  path: {
    expected: 'a URL path such as "/inspector"',
    test: (value: unknown) =>
      typeof value === 'string' && /^(?:\/[\w.~@:+-]+)*\/?$/.test(value) && value !== '',
  },
  allow: {
    ...is.function,
    expected: 'a function that says whether a request may see the inspector',
  },
};

const HEADERS = {
  'cache-control': 'no-store',
  'content-security-policy': "default-src 'none'; frame-ancestors 'none'",
  'cross-origin-resource-policy': 'same-origin',
  'referrer-policy': 'no-referrer',
  'x-content-type-options': 'nosniff',
};

/** The page and its data share one path, so that one rule in a proxy covers both. */
export function serveInspector(
  monitor: Monitored,
  options: InspectorOptions,
  onError: ErrorListener | undefined,
): Inspector {
  assertOptions("useMonitor's inspector", options, RULES, ['allow']);
  const { allow } = options;
  const path = (options.path ?? '/inspector').replace(/\/$/, '');
  const reader = new Reader(monitor);
  let endpoint = '/graphql';

  async function respond({ request, url, fetchAPI }: Visit): Promise<Response> {
    let reply = text(403, 'You may not see the inspector.');
    try {
      const verdict = !isFromAnotherSite(request) && (await allow(request));
      if (isResponse(verdict)) return verdict;
      if (verdict === true) reply = answer(reader, endpoint, request.method, url.searchParams);
    } catch (error) {
      reportError(onError, error);
    }
    return new fetchAPI.Response(request.method === 'HEAD' ? null : reply.body, {
      status: reply.status,
      headers: { ...HEADERS, ...reply.headers },
    });
  }

  const isOwnPath = (pathname: string): boolean => pathname === path || pathname === `${path}/`;

  const yogaHooks: YogaHooks = {
    onYogaInit({ yoga }) {
      endpoint = yoga.graphqlEndpoint;
      if (endpoint.replace(/\/$/, '') !== path) return;
      throw new TypeError(
        `useMonitor's inspector: "path" is the GraphQL endpoint, ${endpoint}. Give the page a path of its own.`,
      );
    },
    onRequest(event) {
      if (!isOwnPath(event.url.pathname)) return undefined;
      return respond(event).then((response) => event.endResponse(response));
    },
  };
  return { yogaHooks, isOwnPath, respond };
}

/**
 * By default Yoga lets every origin read its responses, with cookies, so any site that an allowed
 * user visits could read the data. The page's own requests carry no `Origin`.
 */
function isFromAnotherSite({ headers }: Request): boolean {
  return headers.has('origin') && headers.get('sec-fetch-site') !== 'same-origin';
}

/** Not `instanceof`: Yoga has a `Response` class of its own. */
function isResponse(value: unknown): value is Response {
  return typeof (value as Response | undefined)?.headers?.get === 'function';
}

function answer(reader: Reader, endpoint: string, method: string, query: URLSearchParams): Reply {
  if (method !== 'GET' && method !== 'HEAD') {
    return text(405, 'The inspector can only be read.', { allow: 'GET, HEAD' });
  }
  const wanted = query.get('data');
  if (wanted === null) {
    const { html, policy } = renderPage();
    const headers = { 'content-type': 'text/html; charset=utf-8' };
    return { status: 200, body: html, headers: { ...headers, 'content-security-policy': policy } };
  }
  if (wanted === 'overview') return json(reader.overview(endpoint));
  if (wanted !== 'trace' && wanted !== 'chrome-trace') {
    return text(400, '"data" must be "overview", "trace" or "chrome-trace".');
  }
  if ((query.get('monitor') ?? reader.id) !== reader.id) {
    return text(410, 'The trace is from before the server restarted, or from another process.');
  }
  const trace = reader.open(query.get('id') ?? '');
  if (trace === undefined) return text(404, 'There is no such trace, or it is no longer kept.');
  if (wanted === 'trace') return json(trace);
  const disposition = `attachment; filename="trace-${trace.id}.json"`;
  return json(toChromeTrace(trace), { 'content-disposition': disposition });
}

/** A refusal that is made before `allow` can be asked. */
export function refusal(status: number, message: string): Response {
  const { body, headers } = text(status, message);
  return new Response(body, { status, headers: { ...HEADERS, ...headers } });
}

function text(status: number, body: string, headers = {}): Reply {
  return { status, body, headers: { 'content-type': 'text/plain; charset=utf-8', ...headers } };
}

function json(value: object, headers = {}): Reply {
  const body = JSON.stringify(value);
  return { status: 200, body, headers: { 'content-type': 'application/json', ...headers } };
}
