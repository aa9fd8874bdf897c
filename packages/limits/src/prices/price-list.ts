import {
  getNamedType,
  getNullableType,
  isAbstractType,
  isIntrospectionType,
  isLeafType,
  isListType,
  isObjectType,
  SchemaMetaFieldDef,
  TypeMetaFieldDef,
  TypeNameMetaFieldDef,
  type GraphQLArgument,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';
import { listsOf } from './check-schema.ts';
import type { CostSettings } from './cost-options.ts';
import { listSizeOf, weightOf, type ListSize } from './directives.ts';
import { weighedInputs, type WeighedInput } from './input-weights.ts';
import { findKeyLists, type KeyList } from './key-lists.ts';
import { saturate } from './saturate.ts';
import {
  defaultsOf,
  findSizeArgument,
  type Args,
  type Field,
  type SizeArgument,
} from './size-arguments.ts';

type Formula = (input: { args: Args; childComplexity: number }) => unknown;

/** The arguments of a field or a directive that bear on the price. */
export interface PricedArguments {
  readonly name: string;
  readonly args: readonly GraphQLArgument[];
  /** The same as the full schema has them, if the viewer's schema is another. */
  readonly fullArgs: readonly GraphQLArgument[] | undefined;
  readonly weighed: readonly WeighedInput[];
}

/** All that the schema says about the price of one field. */
export interface FieldPrice extends PricedArguments {
  readonly coordinate: string;
  readonly type: GraphQLNamedType;
  readonly isLeaf: boolean;
  readonly isAbstract: boolean;
  /** Whether it is `__schema` or `__type`. */
  readonly introspects: boolean;
  /** Missing when it depends on which member of an abstract type is returned. */
  readonly weight: number | undefined;
  readonly formula: Formula | undefined;
  readonly sizeArguments: readonly SizeArgument[];
  /** They can raise the default size, but not lower it: they may be mere filters. */
  readonly keyLists: readonly KeyList[];
  readonly requiresOneSize: boolean;
  /** The names of the size arguments that the viewer can give. */
  readonly shownSizes: readonly string[];
  /** The size when no argument gives one. Missing for a field that is not sized. */
  readonly defaultSize: number | undefined;
  /** The child lists that take the size in this field's place, as on a connection. */
  readonly sizedFields: readonly string[];
  /** How many objects hold those lists. */
  readonly holders: number;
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
  private readonly settings: CostSettings;
  private readonly fields = new Map<Field, FieldPrice>();
  private readonly weights = new Map<GraphQLNamedType, number>();

  constructor(schema: GraphQLSchema, full: GraphQLSchema, settings: CostSettings) {
    this.schema = schema;
    this.full = full;
    this.settings = settings;
    for (const shown of schema.getDirectives()) {
      const { name, args } = full.getDirective(shown.name) ?? shown;
      const weighed = weighedInputs(args);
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
      weight = weightOf(type) ?? (isLeafType(type) ? this.settings.leafWeight : 1);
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
    const own = isMeta ? 1 : declarations.map(ownPriceOf).find((found) => found !== undefined);
    const formula = typeof own === 'function' ? own : undefined;
    const weight = typeof own === 'number' ? own : isAbstract ? undefined : this.weightOfType(type);
    const sizing = isMeta
      ? { ...UNSIZED, defaultSize: INTROSPECTION_SIZES[name] }
      : this.sizing(parent, field, declarations.map(listSizeOf).find(Boolean));
    const weighed = weighedInputs(field.args);
    const args = field.args.filter(
      (argument) =>
        formula !== undefined ||
        weighed.some((input) => input.name === argument.name) ||
        sizing.sizeArguments.some((size) => size.argument === argument),
    );
    const shownSizes = sizing.sizeArguments
      .map((size) => size.name)
      .filter((size) => shown === field || findSizeArgument(shown, size));
    const coordinate = `${parent.name}.${name}`;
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
      ...sizing,
      requiresOneSize: sizing.requiresOneSize && shownSizes.length > 0,
      shownSizes,
      likeness:
        args.length > 0 || sizing.keyLists.length > 0 || formula
          ? coordinate
          : `${field.type}/${weight}/${sizing.defaultSize}/${sizing.sizedFields}`,
    };
  }

  private sizing(parent: GraphQLObjectType, field: Field, listSize: ListSize | undefined): Sizing {
    const { settings } = this;
    const type = getNamedType(field.type);
    const isList = isListType(getNullableType(field.type));
    // `excerpt(limit: 200)` is one string.
    if (!isList && isLeafType(type)) return UNSIZED;

    const { assumedSize, slicingArguments = [], sizedFields = [] } = listSize ?? {};
    const isDeclared = slicingArguments.length > 0 || assumedSize !== undefined;
    const sizeArguments = (isDeclared ? slicingArguments : settings.sizeArguments).flatMap(
      (name) => findSizeArgument(field, name) ?? [],
    );
    let defaultSize = assumedSize;
    if (sizeArguments.length > 0) defaultSize ??= settings.defaultPageSize;
    const pages = isList ? [] : this.pagesOf(type);
    const isConnection =
      pages.length > 0 && (sizeArguments.length > 0 || !sizesItsOwn(type, pages));
    const takesKeys = (isList || isConnection) && !isDeclared && sizedFields.length === 0;
    const keyLists = takesKeys ? findKeyLists(field, parent === this.full.getMutationType()) : [];
    if (isList || sizedFields.length + keyLists.length > 0)
      defaultSize ??= settings.defaultListSize;
    if (defaultSize === undefined) return UNSIZED;
    return {
      sizeArguments,
      keyLists,
      requiresOneSize: isDeclared && sizeArguments.length > 0 && this.requiresOne(listSize!),
      defaultSize: saturate(defaultSize),
      sizedFields: sizedFields.length > 0 ? sizedFields : pages,
      holders: isList ? saturate(settings.defaultListSize) : 1,
    };
  }

  /** The `edges` and `nodes` of a connection, or of a union that has one among its members. */
  private pagesOf(type: GraphQLNamedType): string[] {
    const lists = listsOf(type);
    return ['edges', 'nodes'].filter((name) => lists.includes(name));
  }

  private requiresOne({ requireOneSlicingArgument, assumedSize }: ListSize): boolean {
    if (requireOneSlicingArgument !== undefined) return requireOneSlicingArgument;
    // An assumed size beside slicing arguments can only be meant for when there is none.
    if (assumedSize !== undefined) return false;
    const declared = this.full.getDirective('listSize')?.args ?? [];
    return defaultsOf(declared).requireOneSlicingArgument !== false;
  }
}

type Sizing = Pick<
  FieldPrice,
  'sizeArguments' | 'keyLists' | 'requiresOneSize' | 'defaultSize' | 'sizedFields' | 'holders'
>;

const UNSIZED: Sizing = {
  sizeArguments: [],
  keyLists: [],
  requiresOneSize: false,
  defaultSize: undefined,
  sizedFields: [],
  holders: 1,
};

/** Whether any of those lists may have a size of its own, which a size from above would replace. */
function sizesItsOwn(type: GraphQLNamedType, lists: readonly string[]): boolean {
  if (!isObjectType(type)) return true;
  const fields = lists.map((name) => type.getFields()[name]);
  return fields.some((field) => field.args.length > 0 || listSizeOf(field) !== undefined);
}

function ownPriceOf(field: Field): number | Formula | undefined {
  const complexity = field.extensions?.complexity;
  if (typeof complexity === 'function') return complexity as Formula;
  return weightOf(field) ?? (typeof complexity === 'number' ? complexity : undefined);
}
