import {
  getNamedType,
  isAbstractType,
  isIntrospectionType,
  isLeafType,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
  type GraphQLArgument,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';
import { annotationsOf } from './annotations.ts';
import type { CostSettings } from './cost-options.ts';
import { weighedInputs, type WeighedInput } from './input-weights.ts';
import { returnsList } from './output-types.ts';
import {
  ownPriceOf,
  withOwnSize,
  type Formula,
  type OwnPrice,
  type RateFunction,
} from './own-price.ts';
import { findSizeArgument, type Field } from './size-arguments.ts';
import { sizingOf, UNSIZED, type Sizing, type SizingRules } from './sizing.ts';

/** The arguments of a field or a directive that bear on the price. */
export interface PricedArguments {
  readonly name: string;
  readonly args: readonly GraphQLArgument[];
  /** The same as the full schema has them, if the viewer's schema is another. */
  readonly fullArgs: readonly GraphQLArgument[] | undefined;
  readonly weighed: readonly WeighedInput[];
}

/** All that the schema says about the price of one field. */
export interface FieldPrice extends PricedArguments, Sizing {
  readonly coordinate: string;
  readonly type: GraphQLNamedType;
  readonly isLeaf: boolean;
  readonly isAbstract: boolean;
  /** Whether it is `__schema` or `__type`. */
  readonly introspects: boolean;
  /** Missing when it depends on which member of an abstract type is returned. */
  readonly weight: number | undefined;
  readonly formula: Formula | undefined;
  readonly rate: RateFunction | undefined;
  /** The names of the size arguments that the viewer can give. */
  readonly shownSizes: readonly string[];
  /** Whether it is a list with no declared size and no size argument. */
  readonly isOpenList: boolean;
  /** Equal for two fields only if they cost the same in every operation. */
  readonly likeness: string;
}

/** Nominal lengths for introspection's lists, so that its bound means the same on every schema. */
const INTROSPECTION_SIZES: Readonly<Record<string, number>> = {
  types: 100,
  fields: 30,
  inputFields: 30,
  interfaces: 30,
  possibleTypes: 30,
  enumValues: 10,
  directives: 10,
  args: 3,
};

/**
 * The prices of one schema's fields, each worked out on first use. Hiding an argument or an
 * interface from a viewer makes no resolver cheaper, so they are read from the `full` schema.
 */
export class PriceList {
  readonly schema: GraphQLSchema;
  /** The directives that have a `@cost` on an argument. */
  readonly directives = new Map<string, PricedArguments>();
  private readonly full: GraphQLSchema;
  private readonly rules: SizingRules;
  private readonly fields = new Map<Field, FieldPrice>();
  private readonly weights = new Map<GraphQLNamedType, number>();

  constructor(schema: GraphQLSchema, full: GraphQLSchema, settings: CostSettings) {
    this.schema = schema;
    this.full = full;
    this.rules = { schema: full, annotations: annotationsOf(full), settings };
    for (const shown of schema.getDirectives()) {
      const { name, args } = full.getDirective(shown.name) ?? shown;
      const weighed = weighedInputs(this.rules.annotations, args);
      if (weighed.length === 0) continue;
      this.directives.set(name, { name, weighed, ...this.asShown(args, shown.args) });
    }
  }

  /** Missing for a field that the type lacks, which an executor passes over. */
  priceOf(parent: GraphQLObjectType, name: string): FieldPrice | undefined {
    const field = parent.getFields()[name] ?? this.metaField(parent, name);
    if (field === undefined) return undefined;
    let price = this.fields.get(field);
    if (price === undefined) this.fields.set(field, (price = this.describe(parent, field)));
    return price;
  }

  weightOfType(type: GraphQLNamedType): number {
    let weight = this.weights.get(type);
    if (weight === undefined) {
      const { annotations, settings } = this.rules;
      weight = annotations.weightOf(type) ?? (isLeafType(type) ? settings.leafWeight : 1);
      this.weights.set(type, weight);
    }
    return weight;
  }

  private metaField(parent: GraphQLObjectType, name: string): Field | undefined {
    if (name === '__typename') return TypeNameMetaFieldDef;
    if (parent !== this.schema.getQueryType()) return undefined;
    return [SchemaMetaFieldDef, TypeMetaFieldDef].find((field) => field.name === name);
  }

  /** A hidden argument stands for itself: no valid document names it, so it gives its default. */
  private asShown(
    args: readonly GraphQLArgument[],
    shown: readonly GraphQLArgument[],
  ): Pick<PricedArguments, 'args' | 'fullArgs'> {
    if (this.full === this.schema) return { args, fullArgs: undefined };
    return {
      args: args.map((argument) => shown.find(({ name }) => name === argument.name) ?? argument),
      fullArgs: args,
    };
  }

  private describe(shownParent: GraphQLObjectType, shown: Field): FieldPrice {
    const { name } = shown;
    const parent = this.full.getType(shownParent.name) as GraphQLObjectType;
    const field = parent.getFields()[name] ?? shown;
    const type = getNamedType(shown.type);
    const isAbstract = isAbstractType(type);
    const declarations = [
      field,
      ...parent.getInterfaces().flatMap((face) => face.getFields()[name] ?? []),
    ];
    const isMeta = isIntrospectionType(parent) && field !== TypeNameMetaFieldDef;
    const { annotations } = this.rules;
    const own: OwnPrice = isMeta
      ? { weight: 1 }
      : (declarations.map((each) => ownPriceOf(annotations, each)).find(Boolean) ?? {});
    const { formula, rate } = own;
    const weight = own.weight ?? (isAbstract ? undefined : this.weightOfType(type));
    const listSizes = declarations
      .map((each) => annotations.listSizesOf(each))
      .find(({ length }) => length > 0);
    let sizing = isMeta
      ? { ...UNSIZED, defaultSize: INTROSPECTION_SIZES[name] }
      : sizingOf(this.rules, parent, field, listSizes ?? []);
    if (!listSizes && !isLeafType(type)) sizing = withOwnSize(sizing, field, own);
    const weighed = weighedInputs(annotations, field.args);
    const args = field.args.filter(
      (argument) =>
        (formula ?? rate) !== undefined ||
        weighed.some((input) => input.name === argument.name) ||
        sizing.sizeArguments.some((size) => size.argument === argument),
    );
    const shownSizes = sizing.sizeArguments
      .map((size) => size.name)
      .filter((size) => shown === field || findSizeArgument(shown, size));
    const coordinate = `${parent.name}.${name}`;
    const isDeclared = isMeta || (listSizes ?? formula ?? own.multiplier) !== undefined;
    const isOpenList = returnsList(field) && !isDeclared && sizing.sizeArguments.length === 0;
    return {
      name,
      ...this.asShown(args, shown.args),
      weighed,
      coordinate,
      type,
      isLeaf: isLeafType(type),
      isAbstract,
      introspects: field === SchemaMetaFieldDef || field === TypeMetaFieldDef,
      weight,
      formula,
      rate,
      ...sizing,
      requiresOneSize: sizing.requiresOneSize && shownSizes.length > 0,
      shownSizes,
      isOpenList,
      likeness:
        args.length > 0 || sizing.keyLists.length > 0 || formula || rate
          ? coordinate
          : `${field.type}/${weight}/${sizing.defaultSize}/${sizing.sizedFields}/${sizing.holders}/${isOpenList}`,
    };
  }
}
