import {
  getNamedType,
  getNullableType,
  isInputObjectType,
  isListType,
  isScalarType,
} from 'graphql';
import { defaultsOf, fieldsOf, valueAt, type Field, type Input } from './size-arguments.ts';

/** A list among a field's arguments, for each item of which the field may return one. */
export interface KeyList {
  /** The argument's name, then those of the input fields that lead to the list. */
  readonly path: readonly string[];
  readonly defaultValue: unknown;
}

const KEY = /(^| )(id|uuid|guid|key|representation|slug|handle|sku)s?( in| list)?$/;
const NEGATION = /(^| )(not|nin|neq?|none|exclud\w*|except|without|ignored?|skip|omit)( |$)/;
const OPERATORS = new Set(['in', '_in']);
const PAYLOADS = new Set(['input', 'data', 'payload']);
/** How many input objects may hold a list, not counting that of an operator. */
const MAX_DEPTH = 2;

/**
 * Finds `ids`, `input: { ids }`, `where: { id: { in } }` and the inputs of a bulk mutation. `columns`
 * are the scalar fields of an item: `emails` holds keys if an item has an `email`.
 */
export function findKeyLists(
  field: Field,
  columns: readonly string[],
  isMutation: boolean,
): KeyList[] {
  if (field.args.length === 0) return [];
  const lookedUpBy = /(?:^| )by (.+)$/.exec(wordsOf(field.name))?.[1];
  const singulars = [...columns.map(wordsOf), ...(lookedUpBy ? [lookedUpBy] : [])];
  const keyNames = new Set(singulars.flatMap(spellingsOf));

  function namesKeys({ name, type }: Input): boolean {
    const words = wordsOf(name);
    return getNamedType(type).name === 'ID' || KEY.test(words) || keyNames.has(words);
  }

  function pathsIn(input: Input, depth: number, isBulk: boolean): string[][] {
    const { name, type } = input;
    const named = getNamedType(type);
    if (!isList(input) && isScalarType(named)) return [];
    if (NEGATION.test(wordsOf(name))) return [];
    if (isList(input)) {
      return (isBulk && isInputObjectType(named)) || namesKeys(input) ? [[name]] : [];
    }
    const paths = fieldsOf(type).flatMap((inner) => {
      if (OPERATORS.has(inner.name)) {
        return isList(inner) && (namesKeys(input) || namesKeys(inner)) ? [[inner.name]] : [];
      }
      return depth < MAX_DEPTH ? pathsIn(inner, depth + 1, isBulk && PAYLOADS.has(name)) : [];
    });
    return paths.map((path) => [name, ...path]);
  }

  return field.args.flatMap((argument) => {
    const paths = pathsIn(argument, 0, isMutation);
    const defaults = paths.length > 0 ? defaultsOf([argument]) : {};
    return paths.map((path) => ({ path, defaultValue: valueAt(defaults, path) }));
  });
}

function spellingsOf(words: string): string[] {
  return [words.replace(/y$/, 'ies'), ...['', 's', 'es', ' in', ' list'].map((end) => words + end)];
}

function isList({ type }: Input): boolean {
  return isListType(getNullableType(type));
}

/** `authorIDs` and `author_ids` both give "author ids". */
function wordsOf(name: string): string {
  return name
    .replaceAll(/([a-z\d])([A-Z])/g, '$1 $2')
    .replaceAll(/_+/g, ' ')
    .trim()
    .toLowerCase();
}
