import type { Operation } from '@sluice/core';
import { BREAK, Kind, visit } from 'graphql';

const MAX_VALUES = 2000;
const WORD = /[\p{L}\p{N}]/u;
/** Other scripts may put no space between words. */
const SPACED_WORD = /[\d\p{Script=Latin}\p{Script=Cyrillic}\p{Script=Greek}]/u;
/** A value of this length is not part of another word by chance. */
const MIN_DISTINCT = 5;

/** Takes some operations' literals and variables out of a text, or gives up on the text. */
export type Redactor = (text: string) => string | undefined;

export function redactorFor(operations: readonly Operation[]): Redactor {
  const values = [...new Set(operations.flatMap(valuesOf))];
  if (values.length > MAX_VALUES) return () => undefined;
  const quoted = values.map((value) => JSON.stringify(value).slice(1, -1));
  // Longest first, or a short value would break up a long one that holds it.
  const needles = [...new Set([...values, ...quoted])]
    .filter((value) => WORD.test(value))
    .toSorted((a, b) => b.length - a.length);
  return (text) => needles.reduce(blankOut, text);
}

/** A short value counts only as a whole word, so that `1` leaves `E11000` readable. */
function blankOut(text: string, value: string): string {
  if (value.length >= MIN_DISTINCT) return text.replaceAll(value, '_');
  const isMidWord = (at: number): boolean =>
    SPACED_WORD.test(text.charAt(at - 1)) && SPACED_WORD.test(text.charAt(at));
  return text.replaceAll(value, (found, at: number) =>
    isMidWord(at) || isMidWord(at + found.length) ? found : '_',
  );
}

/** Stops once it has more than `MAX_VALUES`. */
function valuesOf({ document, variables }: Operation): string[] {
  const values = new Set<string>();
  visit(document, {
    enter(node) {
      const { kind } = node;
      if (kind === Kind.STRING || kind === Kind.INT || kind === Kind.FLOAT || kind === Kind.ENUM) {
        values.add(node.value);
      }
      return values.size > MAX_VALUES ? BREAK : undefined;
    },
  });
  // A Set's iterator also yields what is added while it runs, and each object only once.
  const holders = new Set<object>([variables]);
  for (const holder of holders) {
    for (const value of Object.values(holder) as unknown[]) {
      if (values.size > MAX_VALUES) return [...values];
      if (typeof value === 'string' || typeof value === 'number') values.add(String(value));
      else if (isJsonHolder(value)) holders.add(value);
    }
  }
  return [...values];
}

/** An upload is a variable too, and may lead to a socket. */
function isJsonHolder(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return Array.isArray(value) || prototype === null || prototype === Object.prototype;
}
