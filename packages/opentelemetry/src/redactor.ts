import type { Operation } from '@sluice/core';
import { BREAK, Kind, visit } from 'graphql';
import { isJsonHolder } from './variables-json.ts';

const MAX_VALUES = 2000;
const MAX_SHORT = 1000;
const MAX_VISITS = 100_000;
/** The most characters that are searched in one text, over all values. */
const MAX_SEARCH = 10_000_000;
const WORD = /[\p{L}\p{N}]/u;
/** Other scripts may put no space between words. */
const SPACED_WORD = /[\d\p{Script=Latin}\p{Script=Cyrillic}\p{Script=Greek}]/u;
/** A value of this length is not part of another word by chance. */
const MIN_DISTINCT = 5;

/** Takes some operations' literals and variables out of a text, or gives up on the text. */
export type Redactor = (text: string) => string | undefined;

export function redactorFor(operations: readonly Operation[]): Redactor {
  const lists = operations.map(valuesOf);
  const values = [...new Set(lists.flatMap((list) => list ?? []))];
  if (lists.includes(undefined) || values.length > MAX_VALUES) return () => undefined;
  const needles = needlesOf(values.filter((value) => value.length <= MAX_SHORT));
  const long = values.filter((value) => value.length > MAX_SHORT);
  return (text) => {
    if (text.length * values.length > MAX_SEARCH) return undefined;
    // A long value is copied only for a text that could hold it.
    const fitting = long.filter((value) => value.length <= text.length);
    return (fitting.length > 0 ? needlesOf([...fitting, ...needles]) : needles).reduce(
      blankOut,
      text,
    );
  };
}

function needlesOf(values: readonly string[]): string[] {
  const quoted = values.map((value) => JSON.stringify(value).slice(1, -1));
  // Longest first, or a short value would break up a long one that holds it.
  return [...new Set([...values, ...quoted])]
    .filter((value) => WORD.test(value))
    .toSorted((a, b) => b.length - a.length);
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

/** Gives nothing if there are too many to look at. */
function valuesOf({ document, variables }: Operation): string[] | undefined {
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
  let visits = 0;
  for (const holder of holders) {
    const inner: unknown[] = Array.isArray(holder) ? holder : Object.values(holder);
    if ((visits += inner.length) > MAX_VISITS) return undefined;
    for (const value of inner) {
      if (values.size > MAX_VALUES) return undefined;
      if (isJsonHolder(value)) holders.add(value);
      else if (['string', 'number', 'bigint'].includes(typeof value)) values.add(String(value));
    }
  }
  return [...values];
}
