import type { Operation } from './operation.ts';

interface Client {
  readonly name: string | undefined;
  readonly version: string | undefined;
}

const MAX_HEADER_TEXT = 128;

/** A header's text, cut to a length that is safe to keep and to log. */
export function headerText(operation: Operation, name: string): string | undefined {
  const text = operation.request ? operation.request.headers.get(name) : reqHeader(operation, name);
  return (typeof text === 'string' && text.slice(0, MAX_HEADER_TEXT)) || undefined;
}

/** Without a Fetch request, hosts pass `req`: Node's has plain headers, and Apollo Server's a map. */
function reqHeader({ context }: Operation, name: string): unknown {
  const headers = (context as { req?: { headers?: Record<string, unknown> } } | undefined)?.req
    ?.headers;
  return typeof headers?.get === 'function' ? headers.get(name) : headers?.[name];
}

export function clientOf(operation: Operation): Client {
  const read = (part: string): string | undefined =>
    headerText(operation, `apollographql-client-${part}`) ??
    headerText(operation, `graphql-client-${part}`);
  return { name: read('name'), version: read('version') };
}
