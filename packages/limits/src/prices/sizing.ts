import {
  getNamedType,
  isLeafType,
  isObjectType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';
import type { Annotations, ListSize } from './annotations.ts';
import type { CostSettings } from './cost-options.ts';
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
import { pathsOfSelection } from './sized-fields.ts';

/** A size that holds beside a smaller one that was asked for, unless by one of those arguments. */
interface Floor {
  readonly size: number;
  readonly unless: readonly SizeArgument[];
}

/** What a schema's fields are sized by. */
export interface SizingRules {
  readonly schema: GraphQLSchema;
  readonly annotations: Annotations;
  readonly settings: CostSettings;
}

/** Where the number of a field's items comes from. */
export interface Sizing {
  readonly sizeArguments: readonly SizeArgument[];
  /** They can raise the default size, but not lower it: they may be mere filters. */
  readonly keyLists: readonly KeyList[];
  readonly floors: readonly Floor[];
  readonly requiresOneSize: boolean;
  /** The size when no argument gives one. Missing for a field that is not sized. */
  readonly defaultSize: number | undefined;
  /** The child lists that take the size in this field's place, as on a connection: `nodes`, or `results.page`. */
  readonly sizedFields: readonly string[];
  /** How many objects hold those lists. */
  readonly holders: number;
}

export const UNSIZED: Sizing = {
  sizeArguments: [],
  keyLists: [],
  floors: [],
  requiresOneSize: false,
  defaultSize: undefined,
  sizedFields: [],
  holders: 1,
};

/** How many input objects may hold a size that no `@listSize` names. */
const MAX_INPUT_DEPTH = 3;

export function sizingOf(
  rules: SizingRules,
  parent: GraphQLObjectType,
  field: Field,
  listSizes: readonly ListSize[],
): Sizing {
  const { schema, annotations, settings } = rules;
  const type = getNamedType(field.type);
  const isList = returnsList(field);
  // `excerpt(limit: 200)` is one string.
  if (!isList && isLeafType(type)) return UNSIZED;

  const { assumedSize, slicingArguments, sizedFields } = merge(listSizes);
  // What `defineConnection` says of its fields.
  const connection = field.extensions?.sluiceConnection as { defaultPageSize: number } | undefined;
  const sizeNames = connection ? ['first', 'last'] : settings.sizeArguments;
  const isDeclared = slicingArguments.length > 0 || assumedSize !== undefined;
  const isMutation = parent === schema.getMutationType();
  const pages = isList ? [] : pagesOf(type);
  // What a mutation is given to save, or one object is found by, may be named like a size.
  const mayPage = isList || pages.length > 0 || (!isMutation && isWrapper(type));
  const sizeArguments = isDeclared
    ? slicingArguments.flatMap((name) => findSizeArgument(field, name) ?? [])
    : searchSizeArguments(field, sizeNames, mayPage && !connection ? MAX_INPUT_DEPTH : 0);
  let defaultSize = assumedSize ?? connection?.defaultPageSize;
  if (sizeArguments.length > 0) defaultSize ??= settings.defaultPageSize;
  const isConnection =
    pages.length > 0 && (sizeArguments.length > 0 || !sizesItsOwn(annotations, type, pages));
  const payload = isList || pages.length > 0 ? [] : payloadOf(annotations, type);
  const takesKeys =
    (isList || isConnection || payload.length > 0) && !isDeclared && sizedFields.length === 0;
  const keyLists = takesKeys
    ? findKeyLists(field, columnsOf(field, [...pages, ...payload]), isMutation)
    : [];
  const isPayload = payload.length > 0 && keyLists.length > 0 && sizeArguments.length === 0;
  if (isList || sizedFields.length + keyLists.length > 0) defaultSize ??= settings.defaultListSize;
  if (defaultSize === undefined) return UNSIZED;
  const ownSizes = listSizes.flatMap((each) =>
    each.sizedFields.length > 0 ? [] : (each.assumedSize ?? []),
  );
  return {
    sizeArguments,
    keyLists,
    floors: listSizes.length > 1 ? floorsOf(listSizes, sizeArguments) : [],
    requiresOneSize:
      isDeclared &&
      sizeArguments.length > 0 &&
      listSizes.some(
        (each) =>
          slicingArguments.every((name) => each.slicingArguments.includes(name)) &&
          requiresOne(rules, each),
      ),
    defaultSize: saturate(defaultSize),
    sizedFields: sizedFields.length > 0 ? sizedFields : isPayload ? payload : pages,
    holders: isList ? saturate(Math.max(settings.defaultListSize, ...ownSizes)) : 1,
  };
}

/** A repeated `@listSize` means the largest size that any of them gives. */
function merge(listSizes: readonly ListSize[]): Omit<ListSize, 'requireOneSlicingArgument'> {
  const assumed = listSizes.flatMap(({ assumedSize }) => assumedSize ?? []);
  const selections = listSizes.flatMap(({ sizedFields }) => sizedFields);
  return {
    assumedSize: assumed.length > 0 ? Math.max(...assumed) : undefined,
    slicingArguments: [...new Set(listSizes.flatMap((each) => each.slicingArguments))],
    sizedFields: [...new Set(selections.flatMap((text) => pathsOfSelection(text) ?? []))],
  };
}

function floorsOf(listSizes: readonly ListSize[], sizes: readonly SizeArgument[]): Floor[] {
  return listSizes.map(({ assumedSize = 0, slicingArguments }) => ({
    size: assumedSize,
    unless: sizes.filter(({ name }) => slicingArguments.includes(name)),
  }));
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
function payloadOf(annotations: Annotations, type: GraphQLNamedType): string[] {
  const lists = isWrapper(type) ? outputFieldsOf(type).filter(returnsList) : [];
  const sized = new Set(
    lists.filter((list) => mayHaveSize(annotations, list)).map(({ name }) => name),
  );
  return [...new Set(lists.map(({ name }) => name))].filter((name) => !sized.has(name));
}

function mayHaveSize(annotations: Annotations, field: Field): boolean {
  return field.args.length > 0 || annotations.listSizesOf(field).length > 0;
}

function requiresOne(
  { schema, annotations }: SizingRules,
  { requireOneSlicingArgument, assumedSize }: ListSize,
): boolean {
  if (requireOneSlicingArgument !== undefined) return requireOneSlicingArgument;
  // An assumed size beside slicing arguments can only be meant for when there is none.
  if (assumedSize !== undefined) return false;
  const declared = annotations.listSizeNames.flatMap(
    (name) => schema.getDirective(name)?.args ?? [],
  );
  return defaultsOf(declared).requireOneSlicingArgument !== false;
}

/** Whether any of those lists may have a size of its own, which a size from above would replace. */
function sizesItsOwn(
  annotations: Annotations,
  type: GraphQLNamedType,
  lists: readonly string[],
): boolean {
  if (!isObjectType(type)) return true;
  return lists.some((name) => mayHaveSize(annotations, type.getFields()[name]));
}
