import {
  callSafely,
  clientError,
  COST,
  fragmentsOf,
  stateKey,
  USAGE,
  type ItemQuota,
  type OperationScope,
} from '@sluice/core';
import type { FieldNode, FragmentDefinitionNode, GraphQLError, GraphQLObjectType } from 'graphql';
import type { OperationCost } from '../measuring/figures.ts';
import type { UnsizedLists } from '../measuring/open-lists.ts';
import { itemWidth } from './item-width.ts';
import { limitFor } from './limit-checker.ts';
import type { LimitsOptions } from './options.ts';

const DEFAULT_MAX_ITEMS = 1_000_000;
/** Wide items fill the heap long before there are too many. This many for each fit in about 1 GB. */
const VALUES_PER_ITEM = 20;

/** Set where an observer wants to know how long they turn out. */
export const UNSIZED_LISTS = stateKey<UnsizedLists>('unsized lists');

/** Gives an operation, or an event of a subscription, its `maxListItems`. */
export function countListItems(scope: OperationScope, options: LimitsOptions): undefined {
  const { maxListItems = DEFAULT_MAX_ITEMS, onError } = options;
  const max = limitFor('maxListItems', maxListItems, scope.operation, onError);
  // With two of these plugins, the lower limit that is enforced holds.
  const other = scope.quota as Quota | undefined;
  const rank = (mode: LimitsOptions['mode']): number => (mode === 'measure' ? 1 : 0);
  const yields = other && (rank(options.mode) - rank(other.options.mode) || max - other.left) >= 0;
  if (max !== Infinity && !yields) scope.quota = new Quota(scope, max, options);
}

class Quota implements ItemQuota {
  readonly options: LimitsOptions;
  error: GraphQLError | undefined = undefined;
  private readonly scope: OperationScope;
  private readonly max: number;
  private readonly maxValues: number;
  private items = 0;
  private values = 0;
  private isOver = false;
  private fragments: Record<string, FragmentDefinitionNode> | undefined = undefined;

  constructor(scope: OperationScope, max: number, options: LimitsOptions) {
    this.scope = scope;
    this.max = max;
    this.maxValues = Math.max(max, DEFAULT_MAX_ITEMS) * VALUES_PER_ITEM;
    this.options = options;
  }

  get left(): number {
    return this.options.mode === 'measure' ? Infinity : this.max - this.items;
  }

  admits(
    count: number,
    nodes: readonly FieldNode[],
    parentType: GraphQLObjectType,
    length: number,
  ): boolean {
    const { scope } = this;
    const usage = scope.get(USAGE);
    if (usage !== undefined) {
      const unsized = (scope.parent ?? scope).get(UNSIZED_LISTS);
      unsized?.measure(nodes[0], parentType, length, usage.unsizedLists);
    }
    if (count > 0 && !this.isOver) {
      this.items += count;
      this.values += count * itemWidth(nodes, this.readFragments);
      if (this.items > this.max) this.reject(`${this.max} list items`);
      else if (this.values > this.maxValues) this.reject(`${this.maxValues} values in its lists`);
    }
    return this.error === undefined;
  }

  private readonly readFragments = (): Record<string, FragmentDefinitionNode> =>
    (this.fragments ??= fragmentsOf(this.scope.operation.document));

  private reject(limit: string): void {
    const { scope, max } = this;
    this.isOver = true;
    const { operation } = scope;
    const { mode, onReject, onError } = this.options;
    const written = operation.type === 'mutation' ? ' What it has changed stays changed.' : '';
    const error = clientError(
      `The result has more than ${limit}, which is the limit.${written}`,
      'RESULT_TOO_LARGE',
      { nodes: operation.definition, extensions: { maxListItems: max } },
    );
    if (mode !== 'measure') this.error = error;
    const cost = (scope.parent ?? scope).get(COST) as OperationCost | undefined;
    if (onReject) callSafely(onError, onReject, error, operation, cost && { ...cost });
  }
}
