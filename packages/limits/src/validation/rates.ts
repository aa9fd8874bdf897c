import { versionInfo } from 'graphql';

const { major, minor, patch } = versionInfo;

/** From 16.15 and 17.1, the rule for overlapping fields prints each argument once. */
const CACHES_ARGUMENTS = major === 16 ? minor >= 15 : major > 17 || minor >= 1;
/** 16.8.0 prints the arguments of every pair of fields, even if there are none. */
const PRINTS_ALWAYS = major === 16 && minor === 8 && patch === 0;

/** Whether a selection is compared with a fragment again each time that the two meet. */
export const REPEATS_FRAGMENTS = major === 16 && minor < 11;

/** What the installed graphql spends on each thing, in steps of about 0.1 µs, as measured. */
export const RATES = {
  /** Two fields with one response key. */
  fieldPair: PRINTS_ALWAYS ? 50 : major === 16 && !CACHES_ARGUMENTS ? 2 : 1,
  /** Two selections or fragments, and each response key in the first. */
  selectionPair: 3,
  responseKey: CACHES_ARGUMENTS ? 0.3 : 1.5,
  /** An argument, and each part of its value, whenever its field is compared. */
  argument: CACHES_ARGUMENTS ? 1 : 25,
  valuePart: CACHES_ARGUMENTS ? 0 : 8,
  valueCharacter: CACHES_ARGUMENTS ? 0.001 : 0.12,
  /** A node that a rule passes on a walk of its own. */
  visit: 1,
  /** An error's location, which is found by reading the document from its start. */
  location: 10,
  line: 0.6,
  character: 0.015,
} as const;

/** A "Did you mean" measures a name letter by letter against any of about its own length. */
export function stepsToSuggest(options: readonly { readonly name: string }[]): number {
  return options.reduce((sum, { name }) => sum + 3 + 0.15 * name.length ** 2, 0);
}

/** About 100 ms. */
export const MAX_STEPS = 1_000_000;
/** graphql's own limit. */
export const MAX_ERRORS = 100;
