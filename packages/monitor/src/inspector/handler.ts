import type { IncomingMessage, ServerResponse } from 'node:http';
import { reportError, type ErrorListener } from '@sluice/core';
import { refusal, type Inspector } from './serve.ts';

/** Node's request, with what Express and Fastify add to theirs. */
interface Incoming extends Pick<IncomingMessage, 'method' | 'url' | 'headers' | 'socket'> {
  /** The URL as it arrived. Express cuts the mount path off `url`. */
  readonly originalUrl?: string;
  /** Follows the framework's setting for trusted proxies. */
  readonly protocol?: string;
  /** The last of Express's routes that matched. It stays set for the middleware after it. */
  readonly route?: { readonly stack?: readonly { readonly handle: unknown }[] };
}

interface FastifyReply {
  readonly raw: ServerResponse;
  hijack(): unknown;
}

type Handler = (request: object, response: object, next?: () => void) => Promise<void>;

/** The inspector for Express, Fastify and `node:http`. It never rejects, as Node would exit. */
export function createHandler(
  inspector: Inspector | undefined,
  onError: ErrorListener | undefined,
): Handler {
  return async function handler(request, response, next): Promise<void> {
    const incoming = request as Incoming;
    if (typeof next === 'function') {
      const isRouted = incoming.route?.stack?.some(({ handle }) => handle === handler);
      if (!inspector || !(isRouted || isMeant(inspector, incoming))) return next();
    }
    const outgoing = takeOver(response as ServerResponse | FastifyReply);
    try {
      await send(await answer(inspector, incoming), outgoing);
    } catch (error) {
      reportError(onError, error);
      if (!outgoing.headersSent) outgoing.writeHead(500, { 'content-length': 0 });
      outgoing.end();
    }
  };
}

/** Middleware also sees the paths below its own, and every path if it was given none. */
function isMeant(inspector: Inspector, { url = '/', originalUrl = url }: Incoming): boolean {
  const [rest = ''] = url.split('?');
  const isMountPath = rest === '/' && originalUrl !== url;
  return isMountPath || inspector.isOwnPath(rest);
}

function takeOver(response: ServerResponse | FastifyReply): ServerResponse {
  if (!('hijack' in response)) return response;
  response.hijack();
  return response.raw;
}

async function answer(inspector: Inspector | undefined, incoming: Incoming): Promise<Response> {
  if (inspector === undefined) return refusal(404, 'The inspector is off.');
  let request: Request;
  try {
    request = toRequest(incoming);
  } catch {
    // Such as a Host that is no host, or TRACE. It is the client's fault, so it is not reported.
    return refusal(400, 'The inspector cannot read this request.');
  }
  return inspector.respond({ request, url: new URL(request.url), fetchAPI: { Response } });
}

function toRequest(incoming: Incoming): Request {
  const headers = new Headers();
  for (const [name, values = []] of Object.entries(incoming.headers)) {
    // HTTP/2's pseudo-headers are no valid names.
    if (!name.startsWith(':')) for (const value of [values].flat()) headers.append(name, value);
  }
  const isSecure = incoming.protocol === 'https' || 'encrypted' in incoming.socket;
  const host = incoming.headers[':authority'] ?? incoming.headers.host ?? 'localhost';
  // Only the origin is kept, so that a Host with a slash cannot change the path that `allow` sees.
  const { origin } = new URL(`${isSecure ? 'https' : 'http'}://${String(host)}`);
  const target = incoming.originalUrl ?? incoming.url ?? '/';
  const url = target.startsWith('/') ? origin + target : target;
  return new Request(url, { method: incoming.method ?? 'GET', headers });
}

async function send(response: Response, outgoing: ServerResponse): Promise<void> {
  const body = new Uint8Array(await response.arrayBuffer());
  outgoing.statusCode = response.status;
  for (const [name, value] of response.headers) {
    if (name === 'set-cookie') outgoing.appendHeader(name, value);
    else outgoing.setHeader(name, value);
  }
  outgoing.end(body);
}
