import {
  getNamedType,
  isLeafType,
  isObjectType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';
import type { CostSettings } from './cost-options.ts';
import { listSizeOf, type ListSize } from './directives.ts';
import { findKeyLists, type KeyList } from './key-lists.ts';
import { columnsOf, listsOf, outputFieldsOf, returnsList } from './output-types.ts';
import { saturate } from './saturate.ts';
import {
  defaultsOf,
  findSizeArgument,
  searchSizeArguments,
  type Field,
  type SizeArgument,
} from './size-arguments.ts';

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

/** How many input objects may hold a size that no `@listSize` names. */
const MAX_INPUT_DEPTH = 3;

export function sizingOf(
  schema: GraphQLSchema,
  settings: CostSettings,
  parent: GraphQLObjectType,
  field: Field,
  listSize: ListSize | undefined,
): Sizing {
  const type = getNamedType(field.type);
  const isList = returnsList(field);
  // `excerpt(limit: 200)` is one string.
  if (!isList && isLeafType(type)) return UNSIZED;

  const { assumedSize, slicingArguments = [], sizedFields = [] } = listSize ?? {};
  const isDeclared = slicingArguments.length > 0 || assumedSize !== undefined;
  const isMutation = parent === schema.getMutationType();
  const pages = isList ? [] : pagesOf(type);
  // What a mutation is given to save, or one object is found by, may be named like a size.
  const mayPage = isList || pages.length > 0 || (!isMutation && isWrapper(type));
  const sizeArguments = isDeclared
    ? slicingArguments.flatMap((name) => findSizeArgument(field, name) ?? [])
    : searchSizeArguments(field, settings.sizeArguments, mayPage ? MAX_INPUT_DEPTH : 0);
  let defaultSize = assumedSize;
  if (sizeArguments.length > 0) defaultSize ??= settings.defaultPageSize;
  const isConnection = pages.length > 0 && (sizeArguments.length > 0 || !sizesItsOwn(type, pages));
  const payload = isList || pages.length > 0 ? [] : payloadOf(type);
  const takesKeys =
    (isList || isConnection || payload.length > 0) && !isDeclared && sizedFields.length === 0;
  const keyLists = takesKeys
    ? findKeyLists(field, columnsOf(field, [...pages, ...payload]), isMutation)
    : [];
  const isPayload = payload.length > 0 && keyLists.length > 0 && sizeArguments.length === 0;
  if (isList || sizedFields.length + keyLists.length > 0) defaultSize ??= settings.defaultListSize;
  if (defaultSize === undefined) return UNSIZED;
  return {
    sizeArguments,
    keyLists,
    requiresOneSize: isDeclared && sizeArguments.length > 0 && requiresOne(schema, listSize!),
    defaultSize: saturate(defaultSize),
    sizedFields: sizedFields.length > 0 ? sizedFields : isPayload ? payload : pages,
    holders: isList ? saturate(settings.defaultListSize) : 1,
  };
}

/** The `edges` and `nodes` of a connection, or of a union that has one among its members. */
function pagesOf(type: GraphQLNamedType): string[] {
  const lists = listsOf(type);
  return ['edges', 'nodes'].filter((name) => lists.includes(name));
}

/** A type that has lists, and no `id` that would make it a thing of its own. */
function isWrapper(type: GraphQLNamedType): boolean {
  const fields = outputFieldsOf(type);
  return fields.some(returnsList) && !fields.some(({ name }) => name === 'id');
}

/** The lists of a wrapper that have no size of their own. */
function payloadOf(type: GraphQLNamedType): string[] {
  const lists = isWrapper(type) ? outputFieldsOf(type).filter(returnsList) : [];
  const sized = new Set(lists.filter(mayHaveSize).map(({ name }) => name));
  return [...new Set(lists.map(({ name }) => name))].filter((name) => !sized.has(name));
}

function mayHaveSize(field: Field): boolean {
  return field.args.length > 0 || listSizeOf(field) !== undefined;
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
  return lists.some((name) => mayHaveSize(type.getFields()[name]));
}
