import type { HTTPGraphQLRequest } from '@apollo/server';

/** A response or a socket of Node's. */
interface Closable {
  readonly destroyed?: boolean;
  readonly writableEnded?: boolean;
  on(event: 'close', listener: () => void): unknown;
  off(event: 'close', listener: () => void): unknown;
}

type Holder = Record<string, Record<string, unknown> | undefined>;

/** A Fetch request costs as much as a small query, so it is made only once somebody reads it. */
class LazyRequest implements ProxyHandler<Request> {
  private readonly http: HTTPGraphQLRequest;
  private readonly controller: AbortController;
  private headers: Headers | undefined = undefined;
  private made: Request | undefined = undefined;

  constructor(http: HTTPGraphQLRequest, controller: AbortController) {
    this.http = http;
    this.controller = controller;
  }

  get(_: Request, key: string | symbol): unknown {
    if (key === 'signal') return this.controller.signal;
    const { method, search } = this.http;
    const headers = (this.headers ??= headersOf(this.http));
    if (key === 'headers') return headers;
    const query = search && !search.startsWith('?') ? `?${search}` : search;
    this.made ??= new Request(`http://localhost/${query}`, { method, headers });
    const value: unknown = Reflect.get(this.made, key);
    return typeof value === 'function' && key !== 'constructor' ? value.bind(this.made) : value;
  }
}

function headersOf(http: HTTPGraphQLRequest): Headers {
  const headers = new Headers();
  for (const [name, value] of http.headers) {
    try {
      headers.set(name, value);
    } catch {
      // Fetch refuses some that a server lets through, such as HTTP/2's `:path`.
    }
  }
  return headers;
}

/** Apollo's request as the Fetch request that our plugins read, without a body or a true address. */
export class HttpRequest {
  readonly request: Request;
  private readonly controller = new AbortController();
  private readonly connection: Closable | undefined;
  private readonly onClose: () => void;
  private operations = 0;

  constructor(http: HTTPGraphQLRequest, context: object) {
    this.request = new Proxy(
      Object.create(Request.prototype),
      new LazyRequest(http, this.controller),
    );
    this.connection = connectionOf(context as Holder);
    this.onClose = this.abort.bind(this);
  }

  /** The operations of a batch share the request, and each calls this and `release`. */
  retain(): void {
    if (this.operations++ > 0 || this.connection === undefined) return;
    if (this.connection.destroyed) this.abort();
    else this.connection.on('close', this.onClose);
  }

  release(): void {
    if (--this.operations === 0) this.connection?.off('close', this.onClose);
  }

  private abort(): void {
    this.controller.abort(new Error('The client has gone.'));
  }
}

/** Apollo shows plugins no connection, but a context often holds that of Express or Fastify. */
function connectionOf({ req, res, request, reply }: Holder): Closable | undefined {
  const candidates = [reply?.raw, res?.raw, res, req?.res, req?.socket, request?.socket];
  const found = (candidates as (Partial<Closable> | undefined)[]).find(
    (one) => typeof one?.on === 'function' && typeof one.off === 'function',
  );
  // Work that runs after its response was sent has no client to lose.
  return found?.writableEnded && 'statusCode' in found ? undefined : (found as Closable);
}
