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
  type GraphQLInputField,
  type GraphQLInputType,
} from 'graphql';
import { toNumber } from './annotations.ts';

export type Field = GraphQLField<unknown, unknown>;
export type Input = GraphQLArgument | GraphQLInputField;
export type Args = Record<string, unknown>;

export interface SizeArgument {
  readonly name: string;
  readonly argument: GraphQLArgument;
  /** The argument's name, then those of the input fields that lead to the size. */
  readonly path: readonly string[];
  readonly defaultValue: unknown;
  /** It lies deeper than another size, so it may be mere data, and cannot lower the size. */
  readonly onlyRaises?: boolean;
}

const NOT_NUMBERS = new Set(['String', 'ID', 'Boolean']);
const NO_ARGUMENTS: FieldNode = { kind: Kind.FIELD, name: { kind: Kind.NAME, value: '' } };

/** Finds `first` or `page.size`, unless it cannot hold a size, as in `user(last: "Doe")`. */
export function findSizeArgument(field: Field, name: string): SizeArgument | undefined {
  const path = name.split('.');
  if (!holdsSize(field.args, path)) return undefined;
  const argument = field.args.find((candidate) => candidate.name === path[0])!;
  return { name, argument, path, defaultValue: valueAt(defaultsOf([argument]), path) };
}

/** Finds the names among the arguments, and in up to `maxDepth` input objects below them. */
export function searchSizeArguments(
  field: Field,
  names: readonly string[],
  maxDepth: number,
): SizeArgument[] {
  const found = new Map<string, SizeArgument>();
  const entered = new Set<unknown>();
  let level = [{ prefix: '', inputs: field.args as readonly Input[] }];
  for (let depth = 0; ; depth++) {
    const onlyRaises = found.size > 0;
    for (const { prefix, inputs } of level) {
      for (const name of names) {
        if (found.has(prefix + name) || !holdsSize(inputs, name.split('.'))) continue;
        found.set(prefix + name, { ...findSizeArgument(field, prefix + name)!, onlyRaises });
      }
    }
    if (depth === maxDepth) return [...found.values()];
    const types: unknown[] = [];
    level = level.flatMap(({ prefix, inputs }) =>
      inputs.flatMap(({ name, type }) => {
        const held = getNullableType(type);
        // In `where: { limit: 500 }` it is a column.
        if (!isInputObjectType(held) || name === 'where' || entered.has(held)) return [];
        types.push(held);
        return { prefix: `${prefix}${name}.`, inputs: fieldsOf(type) };
      }),
    );
    // Filters refer to one another, so a type is searched only on the first level that has it.
    for (const type of types) entered.add(type);
  }
}

export function holdsSize(inputs: readonly Input[], [step, ...rest]: readonly string[]): boolean {
  const type = inputs.find(({ name }) => name === step)?.type;
  if (type === undefined) return false;
  if (rest.length > 0) return holdsSize(fieldsOf(type), rest);
  const held = getNullableType(type);
  return isListType(held) || (isScalarType(held) && !NOT_NUMBERS.has(held.name));
}

export function fieldsOf(type: GraphQLInputType): GraphQLInputField[] {
  const held = getNullableType(type);
  return isInputObjectType(held) ? Object.values(held.getFields()) : [];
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
