import {
  isAbstractType,
  type FieldNode,
  type GraphQLAbstractType,
  type GraphQLObjectType,
} from 'graphql';
import type { FieldCollector } from '../document/field-collector.ts';
import type { PriceList } from '../prices/price-list.ts';

/** Telling two types apart by one field is far less work than planning a field. */
const STEPS_PER_COMPARISON = 0.2;
/** Up to here, planning them all is quicker than grouping them. */
const FEW_MEMBERS = 3;

/**
 * Picks one of each group of concrete types that a selection cannot tell apart. `Node` may have
 * hundreds of members, of which `{ id ... on Issue { title } }` sees two kinds.
 */
export class DistinctTypes {
  private readonly prices: PriceList;
  private readonly collector: FieldCollector;
  private readonly known = new Map<string, readonly GraphQLObjectType[]>();

  constructor(prices: PriceList, collector: FieldCollector) {
    this.prices = prices;
    this.collector = collector;
  }

  of(type: GraphQLAbstractType, nodes: readonly FieldNode[]): readonly GraphQLObjectType[] {
    const { prices, collector } = this;
    const members = prices.schema.getPossibleTypes(type);
    if (members.length <= FEW_MEMBERS) return members;

    // A type that is named stands for itself, so what is selected on it alone does not matter.
    const named = new Set<string>();
    const shared = new Set<string>();
    const sets = nodes.flatMap((node) => node.selectionSet ?? []);
    const fields = collector.collect(sets, (condition) => {
      const isShared = isAbstractType(prices.schema.getType(condition));
      (isShared ? shared : named).add(condition);
      return isShared;
    });
    const names = new Set<string>();
    for (const merged of fields) for (const { name } of merged) names.add(name.value);
    const key = `${type.name}/${[...named]}/${[...shared]}/${[...names]}`;
    let picked = this.known.get(key);
    if (picked !== undefined) return picked;

    collector.spend(members.length * (1 + shared.size + names.size) * STEPS_PER_COMPARISON);
    const seen = new Set<string>();
    picked = members.filter((member) => {
      if (named.has(member.name)) return true;
      let likeness = `${prices.weightOfType(member)}`;
      for (const condition of shared) likeness += collector.applies(condition, member) ? '+' : '-';
      for (const name of names) likeness += ` ${prices.priceOf(member, name)?.likeness}`;
      return !seen.has(likeness) && seen.add(likeness);
    });
    this.known.set(key, picked);
    return picked;
  }
}
