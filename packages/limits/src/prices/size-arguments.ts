import {
  getArgumentValues,
  getNullableType,
  isInputObjectType,
  isListType,
  isScalarType,
  Kind,
  type FieldNode,
  type GraphQLArgument,
  type GraphQLField,
  type GraphQLInputType,
} from 'graphql';
import { toNumber } from './directives.ts';

export type Field = GraphQLField<unknown, unknown>;
export type Args = Record<string, unknown>;

export interface SizeArgument {
  readonly name: string;
  readonly argument: GraphQLArgument;
  /** The argument's name, then those of the input fields that lead to the size. */
  readonly path: readonly string[];
  readonly defaultValue: unknown;
}

const NOT_NUMBERS = new Set(['String', 'ID', 'Boolean']);
const NO_ARGUMENTS: FieldNode = { kind: Kind.FIELD, name: { kind: Kind.NAME, value: '' } };

/** Finds `first` or `page.size`, unless it cannot hold a size, as in `user(last: "Doe")`. */
export function findSizeArgument(field: Field, name: string): SizeArgument | undefined {
  const path = name.split('.');
  const argument = field.args.find((candidate) => candidate.name === path[0]);
  let type: GraphQLInputType | undefined = argument?.type;
  for (const step of path.slice(1)) {
    const holder: unknown = getNullableType(type);
    type = isInputObjectType(holder) ? holder.getFields()[step]?.type : undefined;
  }
  const held = getNullableType(type);
  const holdsSize = isListType(held) || (isScalarType(held) && !NOT_NUMBERS.has(held.name));
  if (argument === undefined || !holdsSize) return undefined;
  return { name, argument, path, defaultValue: valueAt(defaultsOf([argument]), path) };
}

/** The two graphql versions keep defaults in different places, and both apply them here. */
export function defaultsOf(args: readonly GraphQLArgument[]): Args {
  try {
    return getArgumentValues({ args } as Field, NO_ARGUMENTS);
  } catch {
    return {};
  }
}

export function valueAt(args: Args, path: readonly string[]): unknown {
  let value: unknown = args;
  for (const step of path) value = (value as Args | null | undefined)?.[step];
  return value;
}

/**
 * The size that a value asks for, which may be negative. A list asks for its length. Many stores
 * read 0 as "no limit", so that is no size.
 */
export function sizeOf(value: unknown): number | undefined {
  const size = Array.isArray(value) ? value.length : toNumber(value);
  return size !== undefined && Math.abs(size) >= 1 ? size : undefined;
}
