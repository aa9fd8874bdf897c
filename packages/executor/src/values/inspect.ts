import { locatedError } from 'graphql';

/** Prints a value as graphql's messages do. Its printer is exported only inside this message. */
export function inspect(value: unknown): string {
  const printable = value instanceof Error ? { toJSON: () => ({ ...value }) } : value;
  return locatedError(printable, undefined).message.replace('Unexpected error value: ', '');
}
