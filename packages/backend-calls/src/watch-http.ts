import type { ClientRequest, IncomingMessage } from 'node:http';
import type { ClientHttp2Stream } from 'node:http2';
import { processWide, type Frame } from '@sluice/core';
import { describeRequest } from './labels.ts';
import { heardFrame, reportObservedBackendCall } from './report.ts';
import {
  activeTraceContext,
  enclosingBackendCall,
  isSuppressed,
  isTelemetry,
} from './telemetry.ts';

interface UndiciRequest {
  readonly method: string;
  readonly origin: string | URL;
  readonly path: string;
}

interface UndiciResponse {
  readonly statusCode: number;
  /** Names and values, by turns. */
  readonly headers: readonly unknown[];
}

const MAX_REDIRECTS = 1000;

/** Who made a request of `node:http`, until it is sent. `null` once there is nothing more to do. */
const makers = new WeakMap<object, Frame | null>();
const sent = new WeakMap<object, { frame: Frame; url: URL }>();
/** The addresses that a frame has been redirected to, and has not yet asked for. */
const redirects = new WeakMap<Frame, string[]>();

function maker(): Frame | null {
  const frame = heardFrame();
  if (frame === undefined) return null;
  const context = activeTraceContext();
  return isSuppressed(context) || enclosingBackendCall(context, frame) ? null : frame;
}

function send(
  frame: Frame,
  request: Pick<UndiciRequest, 'method' | 'path'>,
  origin: string,
  isGrpc = false,
): void {
  const { method, path } = request;
  // A tunnel is followed by the request that it is for. Any other proxy gets a whole URL as the path.
  if (method === 'CONNECT') return;
  const url = new URL(path.startsWith('/') ? origin + path : path, origin);
  sent.set(request, { frame, url });
  const expected = redirects.get(frame);
  const at = expected?.indexOf(addressOf(url)) ?? -1;
  if (at >= 0) expected!.splice(at, 1);
  else if (!isTelemetry(method, url)) {
    reportObservedBackendCall({ ...describeRequest(method, url, isGrpc), frame, source: 'http' });
  }
}

function sendOnce({ request }: { request: ClientRequest }): void {
  const frame = makers.has(request) ? makers.get(request) : maker();
  if (!frame) return;
  makers.set(request, null);
  // Only the header has the port.
  send(frame, request, `${request.protocol}//${request.getHeader('host') ?? request.host}`);
}

function sendStream({ stream }: { stream: ClientHttp2Stream }): void {
  const frame = maker();
  // A stream with an even id is pushed by the server.
  if (!frame || stream.id! % 2 === 0 || isUndicis(stream.session!)) return;
  const headers = stream.sentHeaders as Record<string, string>;
  const origin = `${headers[':scheme']}://${headers[':authority'] ?? headers.host}`;
  const isGrpc = String(headers['content-type']).startsWith('application/grpc');
  send(frame, { method: headers[':method'], path: headers[':path'] }, origin, isGrpc);
}

/** undici has told of its requests already. Only this private symbol marks its sessions. */
function isUndicis(session: object): boolean {
  return Object.getOwnPropertySymbols(session).some(({ description }) => description === 'client');
}

function answer(request: object, status: number, locationOf: () => unknown): void {
  const asked = status >= 301 && status <= 308 ? sent.get(request) : undefined;
  const location = asked && locationOf();
  if (!asked || !location) return;
  const expected = redirects.get(asked.frame) ?? [];
  if (expected.length < MAX_REDIRECTS) expected.push(addressOf(new URL(`${location}`, asked.url)));
  redirects.set(asked.frame, expected);
}

function addressOf({ host, pathname, search }: URL): string {
  return host + pathname + search;
}

function locationIn(headers: readonly unknown[]): unknown {
  return headers.find((_, at) => at % 2 === 1 && `${headers[at - 1]}`.toLowerCase() === 'location');
}

const CHANNELS: Record<string, (message: never) => void> = {
  'undici:request:create'({ request }: { request: UndiciRequest }) {
    const frame = maker();
    if (frame) send(frame, request, new URL(request.origin).origin);
  },
  'undici:request:headers'({ request, response }: { request: object; response: UndiciResponse }) {
    answer(request, response.statusCode, () => locationIn(response.headers));
  },
  // Node 20 lacks this one, but its agent gives a queued request its own async context back.
  'http.client.request.created'({ request }: { request: ClientRequest }) {
    makers.set(request, maker());
  },
  'http.client.request.start': sendOnce,
  // A request that gets no socket never starts.
  'http.client.request.error': sendOnce,
  'http.client.response.finish'(message: { request: object; response: IncomingMessage }) {
    const { request, response } = message;
    answer(request, response.statusCode!, () => response.headers.location);
  },
  // Since Node 22.17 and 24.1.
  'http2.client.stream.created': sendStream,
};

/** A subscriber's throw would end the process, and an odd URL or runtime is no fault of the user's. */
function quietly(run: () => void): void {
  try {
    run();
  } catch {}
}

function subscribe(): () => void {
  const stops: (() => void)[] = [];
  for (const [name, handle] of Object.entries(CHANNELS)) {
    const listener = (message: unknown): void => quietly(() => handle(message as never));
    quietly(() => {
      // Not an import, which would fail where the module is missing.
      const channels = process.getBuiltinModule('node:diagnostics_channel');
      channels.subscribe(name, listener);
      stops.push(() => channels.unsubscribe(name, listener));
    });
  }
  return () => stops.forEach(quietly);
}

const watch = processWide('http-watch', () => ({ users: 0, stop: (): void => {} }));

/** Reports the requests of `fetch`, undici and Node's HTTP clients, until all its users have let go. */
export function watchHttp(): () => void {
  if (watch.users++ === 0) watch.stop = subscribe();
  return () => {
    if (--watch.users === 0) watch.stop();
  };
}
