import { Buffer } from 'node:buffer';
import type { Operation } from './operation.ts';

interface Client {
  readonly name: string | undefined;
  readonly version: string | undefined;
}

const MAX_HEADER_TEXT = 128;

/** A header's text, cut to a length that is safe to keep and to log. */
export function headerText(operation: Operation, name: string): string | undefined {
  return headerOf(operation, name)?.slice(0, MAX_HEADER_TEXT);
}

function headerOf(operation: Operation, name: string): string | undefined {
  const text = operation.request ? operation.request.headers.get(name) : reqHeader(operation, name);
  return (typeof text === 'string' && text) || undefined;
}

/** HTTP gives one character for each byte. Most clients send UTF-8, but browsers send Latin-1. */
function decoded(text: string): string {
  if (!/[\u0080-\u00ff]/.test(text)) return text;
  const bytes = Buffer.from(text, 'latin1');
  const utf8 = bytes.toString();
  return bytes.toString('latin1') === text && Buffer.from(utf8).equals(bytes) ? utf8 : text;
}

/** Without a Fetch request, hosts pass `req`: Node's has plain headers, and Apollo Server's a map. */
function reqHeader({ context }: Operation, name: string): unknown {
  const headers = (context as { req?: { headers?: Record<string, unknown> } } | undefined)?.req
    ?.headers;
  return typeof headers?.get === 'function' ? headers.get(name) : headers?.[name];
}

export function clientOf(operation: Operation): Client {
  function read(part: string): string | undefined {
    const text =
      headerOf(operation, `apollographql-client-${part}`) ??
      headerOf(operation, `graphql-client-${part}`);
    return text && decoded(text).slice(0, MAX_HEADER_TEXT);
  }
  return { name: read('name'), version: read('version') };
}
