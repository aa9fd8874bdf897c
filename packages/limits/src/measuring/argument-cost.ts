import { getArgumentValues, type DirectiveNode, type FieldNode } from 'graphql';
import type { Variables } from '../document/variables.ts';
import { weigh, type WeighedValues } from '../prices/input-weights.ts';
import type { FieldPrice, PricedArguments } from '../prices/price-list.ts';
import { saturate } from '../prices/saturate.ts';
import { sizeOf, valueAt, type Args, type Field } from '../prices/size-arguments.ts';
import { withHiddenDefaults, type CompletedValues } from './hidden-defaults.ts';
import { countKeys, type SentVariables } from './key-count.ts';

/** The inputs of one pass over a plan, and what it found amiss. */
export class PricingPass {
  readonly variables: Variables;
  readonly sent: SentVariables | undefined;
  context: unknown = undefined;
  /** Why an `extensions.complexity` gave no figure. */
  fault: { readonly error: unknown; readonly threw: boolean } | undefined;
  /** A field that broke its `requireOneSlicingArgument`. */
  unsliced: ArgumentCost | undefined;
  weighed: WeighedValues | undefined = undefined;
  completed: CompletedValues | undefined = undefined;

  constructor(variables?: Variables, sent?: SentVariables, earlier?: PricingPass) {
    this.sent = sent;
    this.variables = variables;
    this.fault = earlier?.fault;
    this.unsliced = earlier?.unsliced;
  }
}

/** A part of a plan. One that varies is updated for each request, after the parts below it. */
export interface PlanStep {
  readonly varies: boolean;
  update(pass: PricingPass): void;
}

export type DirectiveUse = readonly [PricedArguments, DirectiveNode];

/** What the arguments of one field in the document come to. */
export class ArgumentCost implements PlanStep {
  readonly price: FieldPrice;
  readonly node: FieldNode;
  readonly varies: boolean;
  /** For a formula. Missing if they cannot be coerced, in which case no resolver will run. */
  args: Args | undefined = undefined;
  weight = 0;
  /** The size that the arguments ask for, or -1. */
  askedSize = -1;
  private readonly directives: readonly DirectiveUse[];

  constructor(
    price: FieldPrice,
    node: FieldNode,
    directives: readonly DirectiveUse[],
    varies: boolean,
  ) {
    this.price = price;
    this.node = node;
    this.directives = directives;
    this.varies = varies;
  }

  update(pass: PricingPass): void {
    const { price } = this;
    const args = coerce(price, this.node, pass);
    if (price.formula) this.args = args;
    this.weight = weightOfArguments(price, args, pass) + this.weightOfDirectives(pass);
    const size = args === undefined ? -1 : this.sizeIn(args, pass);
    this.askedSize = size < 0 ? -1 : saturate(Math.ceil(withFloors(size, price, args!)));
    if (args && price.rate) this.applyRate(args, pass);
    if (args && price.requiresOneSize && !hasOneSize(price, args)) pass.unsliced ??= this;
  }

  private applyRate(args: Args, pass: PricingPass): void {
    try {
      const { field = 1, multiplier = 0 } = this.price.rate!(args, pass.context);
      this.weight += field;
      // It is often a size argument, whose 0 may mean "no limit".
      if (multiplier > 0) this.askedSize = saturate(multiplier);
    } catch (error) {
      pass.fault ??= { error, threw: true };
    }
  }

  /** A negative size counts from the end in Prisma, and elsewhere may mean the default. */
  private sizeIn(args: Args, pass: PricingPass): number {
    const { sizeArguments, keyLists, defaultSize = 1 } = this.price;
    let forwards = -1;
    let least = 0;
    for (const { path, onlyRaises } of sizeArguments) {
      const size = sizeOf(valueAt(args, path));
      if (size === undefined) continue;
      if (size < 0 || onlyRaises) least = Math.max(least, Math.abs(size));
      else forwards = Math.max(forwards, size);
    }
    if (forwards >= 0) return Math.max(forwards, least);
    const implied = Math.max(least, countKeys(keyLists, this.node, pass.sent));
    return implied > 0 ? Math.max(implied, defaultSize) : -1;
  }

  /** A directive that is on several merged fields counts once, at its dearest. */
  private weightOfDirectives(pass: PricingPass): number {
    if (this.directives.length === 0) return 0;
    const dearest = new Map<PricedArguments, number>();
    for (const [directive, node] of this.directives) {
      const weight = weightOfArguments(directive, coerce(directive, node, pass), pass);
      dearest.set(directive, Math.max(weight, dearest.get(directive) ?? weight));
    }
    return [...dearest.values()].reduce((sum, weight) => sum + weight);
  }
}

function withFloors(asked: number, { floors }: FieldPrice, args: Args): number {
  for (const { size, unless } of floors) {
    if (size > asked && !unless.some(({ path }) => sizeOf(valueAt(args, path)))) asked = size;
  }
  return asked;
}

function coerce(
  priced: PricedArguments,
  node: FieldNode | DirectiveNode,
  pass: PricingPass,
): Args | undefined {
  let args: Args;
  try {
    args = getArgumentValues(priced as unknown as Field, node, pass.variables);
  } catch {
    // The executor reports this, as an error of the field.
    return undefined;
  }
  if (priced.fullArgs === undefined) return args;
  return withHiddenDefaults(priced.fullArgs, args, (pass.completed ??= new Map()));
}

function weightOfArguments(
  { weighed }: PricedArguments,
  args: Args | undefined,
  pass: PricingPass,
) {
  if (weighed.length === 0 || args === undefined) return 0;
  return weigh(weighed, args, (pass.weighed ??= new Map()));
}

/** A default is enough, but is not one too many: `last: 5` must work beside `first: Int = 10`. */
function hasOneSize({ sizeArguments }: FieldPrice, args: Args): boolean {
  let present = 0;
  let chosen = 0;
  for (const { path, defaultValue } of sizeArguments) {
    const value = valueAt(args, path);
    if (value == null) continue;
    present++;
    if (value !== defaultValue) chosen++;
  }
  return present > 0 && chosen <= 1;
}
