import { is, type Rule } from '@sluice/core';
import type { Offence } from './types.ts';

/** How many fields offend, which fields do, or each one's count. */
export type KnownOffences = number | readonly string[] | Readonly<Record<string, number>>;

const isCount = (value: unknown): boolean => Number.isInteger(value) && (value as number) >= 0;

export const KNOWN_OFFENCES: Rule = {
  expected: 'a number of fields, a list of "Type.field", or an object of their counts',
  test: (value) =>
    isCount(value) ||
    (Array.isArray(value) && value.every(is.name.test)) ||
    (is.object.test(value) && Object.values(value as object).every(isCount)),
};

const ADVICE =
  "Move a backend call into a loader's fetch. Load before any other await, with loadMany for a list.";

/** A line for each way in which the offences differ from the known ones. */
export function differences(offences: readonly Offence[], known: KnownOffences): string[] {
  if (typeof known === 'number') return differencesInNumber(offences, known);
  const counts = new Map<string, number | undefined>(
    Array.isArray(known)
      ? known.map((field: string) => [field, undefined])
      : Object.entries(known).filter(([, count]) => count > 0),
  );
  const lines: string[] = [];
  const unknown = offences.filter(({ field }) => !counts.has(field));
  if (unknown.length > 0) lines.push(...unknown.map(describeOffence), ADVICE);
  for (const [field, count] of counts) {
    const found = offences.find((offence) => offence.field === field);
    if (found === undefined) {
      lines.push(`${field} does not offend. Remove it from knownOffences.`);
    } else if (count !== undefined && count !== found.count) {
      const comparison = found.count > count ? 'more' : 'fewer';
      lines.push(`${describeOffence(found)} That is ${comparison} than the ${count} known.`);
    }
  }
  return lines;
}

function differencesInNumber(offences: readonly Offence[], known: number): string[] {
  const found = offences.length;
  if (found === known) return [];
  return [
    `Found ${found} offending ${found === 1 ? 'field' : 'fields'}, and knownOffences is ${known}.`,
    ...offences.map(describeOffence),
    found > known ? ADVICE : `Lower knownOffences to ${found}, so that the gain is kept.`,
  ];
}

function describeOffence({ field, count, labels, loaders }: Offence): string {
  const targets = [...labels, ...loaders.map((name) => `loader "${name}"`)];
  const shown = targets.length > 3 ? [...targets.slice(0, 3), '…'] : targets;
  return `${field} went to the backend ${count} times (${shown.join('; ')}).`;
}
