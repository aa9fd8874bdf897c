import { describeValue, ignore, is, isThenable } from '@sluice/core';
import type { Annotations } from './annotations.ts';
import { returnsList } from './output-types.ts';
import { saturate } from './saturate.ts';
import type { Args, Field } from './size-arguments.ts';
import type { Sizing } from './sizing.ts';

/** Gives a field's total. */
export type Formula = (input: { args: Args; childComplexity: number }) => unknown;

/** A field's own weight and its size, as Pothos's complexity plugin has them. */
interface Rate {
  readonly field?: number | undefined;
  readonly multiplier?: number | undefined;
}

export type RateFunction = (args: Args, context: unknown) => Rate;

/** What a field's `@cost` or `extensions.complexity` says. */
export interface OwnPrice {
  readonly weight?: number | undefined;
  readonly formula?: Formula;
  readonly rate?: RateFunction;
  /** The size that was set for this field. */
  readonly multiplier?: number | undefined;
  /** The size that Pothos assumes for a list that says nothing. */
  readonly listSize?: number | undefined;
}

interface Extensions {
  readonly complexity?: unknown;
  readonly pothosOptions?: { readonly complexity?: unknown; readonly extensions?: Extensions };
  readonly pothosConfig?: { readonly extensions?: Extensions };
}

const POTHOS_LIST_SIZE = 10;

export function ownPriceOf(annotations: Annotations, field: Field): OwnPrice | undefined {
  const { complexity, pothosOptions, pothosConfig } = (field.extensions ?? {}) as Extensions;
  // The plugin's functions take other parameters than those that are written under `extensions`.
  const byPlugin =
    complexity !== undefined &&
    complexity === pothosConfig?.extensions?.complexity &&
    complexity !== pothosOptions?.extensions?.complexity;
  const listSize = byPlugin ? POTHOS_LIST_SIZE : undefined;
  if (typeof complexity === 'function') {
    if (!byPlugin) return { formula: complexity as Formula };
    return {
      weight: 0,
      listSize,
      rate: (args, context) => checked(complexity(args, context, field), field),
    };
  }
  const rate = rateIn(complexity);
  const weight = annotations.weightOf(field) ?? rate?.field;
  if (weight === undefined && rate?.multiplier === undefined) return undefined;
  // The plugin gives every list a multiplier, which knows less than the list's size arguments.
  const isPreset = byPlugin && pothosOptions?.complexity === undefined;
  return isPreset
    ? { weight, listSize: rate?.multiplier }
    : { weight, listSize, multiplier: rate?.multiplier };
}

/** For a field without `@listSize`. A fixed multiplier does not hide a larger size that is asked for. */
export function withOwnSize(
  sizing: Sizing,
  field: Field,
  { multiplier, listSize }: OwnPrice,
): Sizing {
  if (multiplier !== undefined) {
    const size = saturate(Math.max(0, multiplier));
    return { ...sizing, defaultSize: size, floors: [{ size, unless: [] }] };
  }
  if (listSize === undefined || !returnsList(field) || sizing.sizeArguments.length > 0)
    return sizing;
  return { ...sizing, defaultSize: saturate(Math.max(listSize, sizing.defaultSize ?? 0)) };
}

function rateIn(value: unknown): Rate | undefined {
  const rate = (typeof value === 'number' ? { field: value } : value) as Rate;
  if (!is.object.test(rate) || isThenable(rate)) return undefined;
  const { field, multiplier } = rate;
  const isFigure = (figure: unknown) => typeof figure === 'number' && !Number.isNaN(figure);
  if (![field ?? 1, multiplier ?? 1].every(isFigure)) return undefined;
  return { field: field ?? undefined, multiplier: multiplier ?? undefined };
}

function checked(result: unknown, { name }: Field): Rate {
  const rate = rateIn(result ?? {});
  if (rate) return rate;
  if (isThenable(result)) result.then(undefined, ignore);
  throw new TypeError(
    `The complexity of the field "${name}" must return a number or { field, multiplier }, but returned ${describeValue(result)}.`,
  );
}
