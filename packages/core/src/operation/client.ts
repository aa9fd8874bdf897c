import type { Operation } from './operation.ts';

interface Client {
  readonly name: string | undefined;
  readonly version: string | undefined;
}

const MAX_HEADER_TEXT = 128;

/** A header's text, cut to a length that is safe to keep and to log. */
export function headerText(operation: Operation, name: string): string | undefined {
  return operation.request?.headers.get(name)?.slice(0, MAX_HEADER_TEXT) || undefined;
}

export function clientOf(operation: Operation): Client {
  const read = (part: string): string | undefined =>
    headerText(operation, `apollographql-client-${part}`) ??
    headerText(operation, `graphql-client-${part}`);
  return { name: read('name'), version: read('version') };
}
