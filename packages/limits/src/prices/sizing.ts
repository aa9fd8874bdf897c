import {
  getNamedType,
  getNullableType,
  isLeafType,
  isListType,
  isObjectType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';
import { listsOf } from './check-schema.ts';
import type { CostSettings } from './cost-options.ts';
import { listSizeOf, type ListSize } from './directives.ts';
import { findKeyLists, type KeyList } from './key-lists.ts';
import { saturate } from './saturate.ts';
import { defaultsOf, findSizeArgument, type Field, type SizeArgument } from './size-arguments.ts';

/** Where the number of a field's items comes from. */
export interface Sizing {
  readonly sizeArguments: readonly SizeArgument[];
  /** They can raise the default size, but not lower it: they may be mere filters. */
  readonly keyLists: readonly KeyList[];
  readonly requiresOneSize: boolean;
  /** The size when no argument gives one. Missing for a field that is not sized. */
  readonly defaultSize: number | undefined;
  /** The child lists that take the size in this field's place, as on a connection. */
  readonly sizedFields: readonly string[];
  /** How many objects hold those lists. */
  readonly holders: number;
}

export const UNSIZED: Sizing = {
  sizeArguments: [],
  keyLists: [],
  requiresOneSize: false,
  defaultSize: undefined,
  sizedFields: [],
  holders: 1,
};

export function sizingOf(
  schema: GraphQLSchema,
  settings: CostSettings,
  parent: GraphQLObjectType,
  field: Field,
  listSize: ListSize | undefined,
): Sizing {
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
  const pages = isList ? [] : pagesOf(type);
  const isConnection = pages.length > 0 && (sizeArguments.length > 0 || !sizesItsOwn(type, pages));
  const takesKeys = (isList || isConnection) && !isDeclared && sizedFields.length === 0;
  const keyLists = takesKeys ? findKeyLists(field, parent === schema.getMutationType()) : [];
  if (isList || sizedFields.length + keyLists.length > 0) defaultSize ??= settings.defaultListSize;
  if (defaultSize === undefined) return UNSIZED;
  return {
    sizeArguments,
    keyLists,
    requiresOneSize: isDeclared && sizeArguments.length > 0 && requiresOne(schema, listSize!),
    defaultSize: saturate(defaultSize),
    sizedFields: sizedFields.length > 0 ? sizedFields : pages,
    holders: isList ? saturate(settings.defaultListSize) : 1,
  };
}

/** The `edges` and `nodes` of a connection, or of a union that has one among its members. */
function pagesOf(type: GraphQLNamedType): string[] {
  const lists = listsOf(type);
  return ['edges', 'nodes'].filter((name) => lists.includes(name));
}

function requiresOne(
  schema: GraphQLSchema,
  { requireOneSlicingArgument, assumedSize }: ListSize,
): boolean {
  if (requireOneSlicingArgument !== undefined) return requireOneSlicingArgument;
  // An assumed size beside slicing arguments can only be meant for when there is none.
  if (assumedSize !== undefined) return false;
  const declared = schema.getDirective('listSize')?.args ?? [];
  return defaultsOf(declared).requireOneSlicingArgument !== false;
}

/** Whether any of those lists may have a size of its own, which a size from above would replace. */
function sizesItsOwn(type: GraphQLNamedType, lists: readonly string[]): boolean {
  if (!isObjectType(type)) return true;
  const fields = lists.map((name) => type.getFields()[name]);
  return fields.some((field) => field.args.length > 0 || listSizeOf(field) !== undefined);
}
