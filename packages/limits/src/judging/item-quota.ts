import {
  callSafely,
  clientError,
  COST,
  ITEM_QUOTA,
  type ItemQuota,
  type Scope,
} from '@sluice/core';
import type { GraphQLError } from 'graphql';
import type { OperationCost } from '../measuring/figures.ts';
import { limitFor } from './limit-checker.ts';
import type { LimitsOptions } from './options.ts';

/** Gives an operation, or an event of a subscription, its `maxListItems`. */
export function countListItems(scope: Scope, options: LimitsOptions): undefined {
  const { maxListItems = 1_000_000, onError } = options;
  const max = limitFor('maxListItems', maxListItems, scope.run!.operation, onError);
  // With two of these plugins, the lower limit that is enforced holds.
  const other = scope.get(ITEM_QUOTA) as Quota | undefined;
  const rank = (mode: LimitsOptions['mode']): number => (mode === 'measure' ? 1 : 0);
  const yields = other && (rank(options.mode) - rank(other.options.mode) || max - other.left) >= 0;
  if (max !== Infinity && !yields) scope.set(ITEM_QUOTA, new Quota(scope, max, options));
}

class Quota implements ItemQuota {
  readonly options: LimitsOptions;
  error: GraphQLError | undefined = undefined;
  private readonly scope: Scope;
  private readonly max: number;
  private items = 0;

  constructor(scope: Scope, max: number, options: LimitsOptions) {
    this.scope = scope;
    this.max = max;
    this.options = options;
  }

  get left(): number {
    return this.options.mode === 'measure' ? Infinity : this.max - this.items;
  }

  admits(count: number): boolean {
    const wasWithin = this.items <= this.max;
    this.items += count;
    if (wasWithin && this.items > this.max) this.reject();
    return this.error === undefined;
  }

  private reject(): void {
    const { scope, max } = this;
    const { operation } = scope.run!;
    const { mode, onReject, onError } = this.options;
    const written = operation.type === 'mutation' ? ' What it has changed stays changed.' : '';
    const error = clientError(
      `The result has more than ${max} list items, which is the limit.${written}`,
      'RESULT_TOO_LARGE',
      { nodes: operation.definition, extensions: { maxListItems: max } },
    );
    if (mode !== 'measure') this.error = error;
    const cost = (scope.parent ?? scope).get(COST) as OperationCost | undefined;
    if (onReject) callSafely(onError, onReject, error, operation, cost && { ...cost });
  }
}
