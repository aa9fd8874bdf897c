import {
  Kind,
  type ArgumentNode,
  type FieldNode,
  type GraphQLAbstractType,
  type GraphQLObjectType,
  type SelectionSetNode,
  type ValueNode,
} from 'graphql';
import type { FieldCollector, Parent } from '../document/field-collector.ts';
import type { FieldPrice, PricedArguments, PriceList } from '../prices/price-list.ts';
import { pathsBelow } from '../prices/sized-fields.ts';
import { ArgumentCost, PricingPass, type DirectiveUse, type PlanStep } from './argument-cost.ts';
import { FieldPlan, NO_SELECTION, SelectionPlan, TypeBranch } from './cost-plan.ts';
import { DistinctTypes } from './distinct-types.ts';

/** The plans of some selection sets, by the type they are on and the fields that are its pages. */
type Variants = Map<GraphQLObjectType | string, SelectionPlan>;

const NO_DIRECTIVES: readonly DirectiveUse[] = [];

/**
 * Turns a selection into a graph of merged fields. Each combination of a type and selection sets
 * is planned once, which keeps fragments from multiplying the work. What no variable touches is
 * priced on the spot, and the rest is listed in `varying`.
 */
export class CostPlanner {
  readonly pass = new PricingPass();
  readonly varying: PlanStep[] = [];
  /** The variables that `varying` reads. */
  readonly variables = new Set<string>();
  readonly openLists = new Map<FieldNode, ArgumentCost | undefined>();
  /** How many parts the plan has. */
  size = 0;
  private readonly prices: PriceList;
  private readonly collector: FieldCollector;
  private readonly detailed: boolean;
  private readonly selections = new Map<SelectionSetNode | string, Variants>();
  private readonly pages = new Set<FieldNode>();
  private readonly ids = new Map<SelectionSetNode, number>();
  private readonly argumentCosts = new Map<FieldNode, ArgumentCost>();
  private distinctTypes: DistinctTypes | undefined = undefined;

  /** A detailed plan holds on to every field, so that a refusal can point at one. */
  constructor(prices: PriceList, collector: FieldCollector, detailed: boolean) {
    this.detailed = detailed;
    this.prices = prices;
    this.collector = collector;
  }

  selection(
    type: GraphQLObjectType,
    parents: readonly Parent[],
    sizedFields: readonly string[],
  ): SelectionPlan {
    const { collector } = this;
    const sets = collector.setsOf(parents, type);
    const key = sets.length === 1 ? sets[0] : sets.map((set) => this.idOf(set)).join();
    let known = this.selections.get(key);
    if (known === undefined) this.selections.set(key, (known = new Map()));
    const variant = sizedFields.length === 0 ? type : `${type.name} ${sizedFields.join()}`;
    let plan = known.get(variant);
    if (plan !== undefined) return plan;

    const fields: FieldPlan[] = [];
    for (const nodes of collector.collect(sets, type)) {
      const price = this.prices.priceOf(type, nodes[0].name.value);
      if (price === undefined) continue;
      const field = this.field(price, nodes, pathsBelow(sizedFields, price.name));
      fields.push(field);
      if (price.isOpenList) this.noteOpenList(field, nodes, field.isPageIn(sizedFields));
    }
    plan = this.schedule(new SelectionPlan(fields, sizedFields, this.detailed));
    known.set(variant, plan);
    return plan;
  }

  /** A fragment may be spread both with and without a size above it. Its lists cannot be told apart. */
  private noteOpenList(field: FieldPlan, nodes: readonly FieldNode[], isPage: boolean): void {
    for (const node of nodes) {
      if (isPage) this.pages.add(node);
      if (this.pages.has(node)) this.openLists.delete(node);
      else this.openLists.set(node, field.argumentCost);
    }
  }

  /** `inherited` are the lists below it that a field above it sizes. */
  private field(
    price: FieldPrice,
    nodes: readonly FieldNode[],
    inherited: readonly string[],
  ): FieldPlan {
    const argumentCost = this.argumentCostOf(price, nodes);
    if (price.isLeaf && argumentCost === undefined) {
      this.size++;
      return FieldPlan.plainLeaf(price, nodes[0], this.pass);
    }
    const relays = inherited.length > 0;
    const sized = relays ? [...new Set([...price.sizedFields, ...inherited])] : price.sizedFields;
    let branches: TypeBranch[] = [];
    if (price.isAbstract) {
      this.distinctTypes ??= new DistinctTypes(this.prices, this.collector);
      const types = this.distinctTypes.of(price.type as GraphQLAbstractType, nodes);
      branches = types.map((type) => this.branch(price, type, nodes, sized));
    } else if (!price.isLeaf) {
      branches = [this.branch(price, price.type as GraphQLObjectType, nodes, sized)];
    }
    if (branches.length === 0) branches = [new TypeBranch(price.weight ?? 1, NO_SELECTION)];
    return this.schedule(new FieldPlan(price, nodes[0], argumentCost, branches, relays));
  }

  private branch(
    price: FieldPrice,
    type: GraphQLObjectType,
    nodes: readonly FieldNode[],
    sizedFields: readonly string[],
  ): TypeBranch {
    const selection = this.selection(type, nodes, sizedFields);
    // A shared selection is summed once, but its pages are priced for each field above it.
    this.collector.spend(selection.pageSteps);
    return new TypeBranch(price.weight ?? this.prices.weightOfType(type), selection);
  }

  /** Like an executor, it reads the arguments of the first of the merged fields. */
  private argumentCostOf(price: FieldPrice, nodes: readonly FieldNode[]): ArgumentCost | undefined {
    const directives = this.prices.directives.size > 0 ? this.directivesOn(nodes) : NO_DIRECTIVES;
    const isPlain = directives.length === 0;
    const readsArguments = price.args.length > 0 || price.keyLists.length > 0;
    if (isPlain && !readsArguments && !price.formula && !price.rate) return undefined;
    const [node] = nodes;
    let argumentCost = isPlain ? this.argumentCosts.get(node) : undefined;
    if (argumentCost?.price === price) return argumentCost;

    let varies = this.readsVariables(price, node.arguments) || this.keysVary(price, node);
    // Pothos's functions also read the context.
    varies ||= price.rate !== undefined;
    for (const [directive, use] of directives) {
      varies = this.readsVariables(directive, use.arguments) || varies;
    }
    argumentCost = this.schedule(new ArgumentCost(price, node, directives, varies));
    if (isPlain) this.argumentCosts.set(node, argumentCost);
    return argumentCost;
  }

  private directivesOn(nodes: readonly FieldNode[]): DirectiveUse[] {
    const uses: DirectiveUse[] = [];
    for (const use of nodes.flatMap((node) => node.directives ?? [])) {
      const directive = this.prices.directives.get(use.name.value);
      if (directive !== undefined) uses.push([directive, use]);
    }
    return uses;
  }

  private readsVariables(priced: PricedArguments, written: readonly ArgumentNode[] = []): boolean {
    const values: ValueNode[] = [];
    for (const { name, value } of written) {
      if (priced.args.some((argument) => argument.name === name.value)) values.push(value);
    }
    let reads = false;
    for (const value of values) {
      if (value.kind === Kind.LIST) for (const item of value.values) values.push(item);
      if (value.kind === Kind.OBJECT) for (const field of value.fields) values.push(field.value);
      if (value.kind !== Kind.VARIABLE) continue;
      this.variables.add(value.name.value);
      reads = true;
    }
    this.collector.spend(values.length);
    return reads;
  }

  private keysVary({ keyLists }: FieldPrice, { arguments: written = [] }: FieldNode): boolean {
    if (keyLists.length === 0) return false;
    const values = written
      .filter(({ name }) => keyLists.some(({ path }) => path[0] === name.value))
      .map(({ value }) => value);
    for (const value of values) {
      if (value.kind === Kind.OBJECT) for (const field of value.fields) values.push(field.value);
    }
    this.collector.spend(values.length);
    return values.some(({ kind }) => kind === Kind.VARIABLE);
  }

  private schedule<Part extends PlanStep>(part: Part): Part {
    this.size++;
    if (part.varies) this.varying.push(part);
    else part.update(this.pass);
    return part;
  }

  private idOf(set: SelectionSetNode): number {
    let id = this.ids.get(set);
    if (id === undefined) this.ids.set(set, (id = this.ids.size));
    return id;
  }
}
