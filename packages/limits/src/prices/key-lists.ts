import {
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  type GraphQLArgument,
  type GraphQLInputField,
} from 'graphql';
import { defaultsOf, valueAt, type Field } from './size-arguments.ts';

/** A list among a field's arguments, for each item of which the field may return one. */
export interface KeyList {
  /** The argument's name, then those of the input fields that lead to the list. */
  readonly path: readonly string[];
  readonly defaultValue: unknown;
}

type Input = GraphQLArgument | GraphQLInputField;

const KEY = /(^| )(id|uuid|guid|key|representation)s?( in| list)?$/;
const NEGATION = /(^| )(not|nin|neq?|none|exclud\w*|except|without|ignored?|skip|omit)( |$)/;
const OPERATORS = new Set(['in', '_in']);
const PAYLOADS = new Set(['input', 'data']);

/** Finds `ids`, `input: { ids }`, `where: { id: { in } }` and the inputs of a bulk mutation. */
export function findKeyLists(field: Field, isMutation: boolean): KeyList[] {
  const lookedUpBy = /(?:^| )by (.+)$/.exec(wordsOf(field.name))?.[1];

  function namesKeys({ name, type }: Input): boolean {
    const words = wordsOf(name);
    if (getNamedType(type).name === 'ID' || KEY.test(words)) return true;
    return lookedUpBy !== undefined && (words === lookedUpBy || words === `${lookedUpBy}s`);
  }

  function pathsIn(input: Input, holder: Input | undefined): string[][] {
    const { name } = input;
    if (NEGATION.test(wordsOf(name))) return [];
    if (isList(input)) {
      const isBulk = isMutation && (holder === undefined || PAYLOADS.has(holder.name));
      const holdsInputs = isBulk && isInputObjectType(getNamedType(input.type));
      return holdsInputs || namesKeys(input) ? [[name]] : [];
    }
    const paths = fieldsOf(input).flatMap((inner) => {
      if (!OPERATORS.has(inner.name)) return holder ? [] : pathsIn(inner, input);
      return isList(inner) && (namesKeys(input) || namesKeys(inner)) ? [[inner.name]] : [];
    });
    return paths.map((path) => [name, ...path]);
  }

  return field.args.flatMap((argument) =>
    pathsIn(argument, undefined).map((path) => ({
      path,
      defaultValue: valueAt(defaultsOf([argument]), path),
    })),
  );
}

function isList({ type }: Input): boolean {
  return isListType(getNullableType(type));
}

function fieldsOf({ type }: Input): GraphQLInputField[] {
  const held = getNullableType(type);
  return isInputObjectType(held) ? Object.values(held.getFields()) : [];
}

/** `authorIDs` and `author_ids` both give "author ids". */
function wordsOf(name: string): string {
  return name
    .replaceAll(/([a-z\d])([A-Z])/g, '$1 $2')
    .replaceAll(/_+/g, ' ')
    .trim()
    .toLowerCase();
}
