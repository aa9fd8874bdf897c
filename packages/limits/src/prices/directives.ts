import { getDirectiveExtensions } from '@graphql-tools/utils';
import type { ConstDirectiveNode } from 'graphql';

/**
 * The SDL of `@cost` and `@listSize`, for a schema that does not declare them itself. A weight that
 * is no number, or a name that does not exist, throws when the schema is loaded.
 */
export const costDirectives: string = `
"A number, or a string that holds one."
scalar CostWeight

"What a field, a type, an argument or an input field adds to an operation's complexity."
directive @cost(
  weight: CostWeight!
) on ARGUMENT_DEFINITION | ENUM | FIELD_DEFINITION | INPUT_FIELD_DEFINITION | OBJECT | SCALAR

"How many items a field returns."
directive @listSize(
  assumedSize: Int
  slicingArguments: [String!]
  sizedFields: [String!]
  requireOneSlicingArgument: Boolean = true
) on FIELD_DEFINITION
`;

interface WithDirectives {
  readonly directives?: readonly ConstDirectiveNode[] | undefined;
}

/** A type, a field, an argument or an input field. */
export interface SchemaElement {
  readonly astNode?: WithDirectives | null | undefined;
  readonly extensionASTNodes?: readonly WithDirectives[];
  readonly extensions?: Readonly<Record<string | symbol, unknown>> | null | undefined;
}

export interface ListSize {
  readonly assumedSize: number | undefined;
  readonly slicingArguments: readonly string[];
  readonly sizedFields: readonly string[];
  readonly requireOneSlicingArgument: boolean | undefined;
}

/** The weight of the element's `@cost`, which is NaN if it is no number. */
export function weightOf(element: SchemaElement): number | undefined {
  return toNumber(argumentsOf(element, 'cost')?.weight);
}

export function listSizeOf(element: SchemaElement): ListSize | undefined {
  const given = argumentsOf(element, 'listSize');
  if (given === undefined) return undefined;
  return {
    assumedSize: toNumber(given.assumedSize),
    slicingArguments: [given.slicingArguments ?? []].flat().map(String),
    sizedFields: [given.sizedFields ?? []].flat().map(String),
    requireOneSlicingArgument: (given.requireOneSlicingArgument as boolean | null) ?? undefined,
  };
}

export function toNumber(value: unknown): number | undefined {
  if (value == null) return undefined;
  if (typeof value === 'string') return value.trim() === '' ? NaN : Number(value);
  return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : NaN;
}

function argumentsOf(element: SchemaElement, name: string): Record<string, unknown> | undefined {
  const hasAny =
    element.astNode?.directives?.length ||
    element.extensionASTNodes?.length ||
    element.extensions?.directives;
  if (!hasAny) return undefined;
  // Without the schema the values are read as written, however the directive was declared.
  return getDirectiveExtensions(element as Parameters<typeof getDirectiveExtensions>[0])[name]?.[0];
}
