import type { UnsizedList } from '@sluice/core';
import type { FieldNode, GraphQLObjectType } from 'graphql';
import type { PriceList } from '../prices/price-list.ts';
import type { ArgumentCost } from './argument-cost.ts';

/** The lists of an operation that neither the schema nor a field above them gives a size. */
export interface OpenLists {
  readonly prices: PriceList;
  readonly arguments: ReadonlyMap<FieldNode, ArgumentCost | undefined>;
}

/** Those of them that one request's arguments gave no size either. */
export class UnsizedLists {
  private readonly prices: PriceList;
  private readonly nodes = new Set<FieldNode>();

  /** Right after pricing, as the next request overwrites what the arguments came to. */
  constructor(lists: OpenLists) {
    this.prices = lists.prices;
    for (const [node, cost] of lists.arguments) {
      if (cost === undefined || cost.askedSize < 0) this.nodes.add(node);
    }
  }

  /** Notes the list in `longest` if it is one of them, and longer than it was priced as. */
  measure(
    node: FieldNode,
    parentType: GraphQLObjectType,
    length: number,
    longest: Map<string, UnsizedList>,
  ): void {
    // Under an interface, one node stands for the fields of many types.
    const price = this.nodes.has(node) && this.prices.priceOf(parentType, node.name.value);
    if (!price || !price.isOpenList) return;
    const known = longest.get(price.coordinate)?.largest ?? price.defaultSize!;
    if (length > known)
      longest.set(price.coordinate, { largest: length, keyLists: price.keyLists });
  }
}
