import { getDirectiveExtensions } from '@graphql-tools/utils';
import type { ConstDirectiveNode, GraphQLSchema } from 'graphql';

interface WithDirectives {
  readonly directives?: readonly ConstDirectiveNode[] | undefined;
}

/** A schema, a type, a field, an argument or an input field. */
export interface SchemaElement {
  readonly astNode?: WithDirectives | null | undefined;
  readonly extensionASTNodes?: readonly WithDirectives[];
  readonly extensions?: Readonly<Record<string | symbol, unknown>> | null | undefined;
}

export interface ListSize {
  readonly assumedSize: number | undefined;
  readonly slicingArguments: readonly string[];
  /** As written: `"nodes"` or `"results { page }"`. */
  readonly sizedFields: readonly string[];
  readonly requireOneSlicingArgument: boolean | undefined;
}

type Given = Record<string, unknown>;

/** Reads `@cost` and `@listSize`, under each name that a schema has for them. */
export class Annotations {
  readonly listSizeNames: readonly string[];
  private readonly costNames: readonly string[];

  constructor(costNames: readonly string[], listSizeNames: readonly string[]) {
    this.costNames = costNames;
    this.listSizeNames = listSizeNames;
  }

  /** The greatest weight of the element's `@cost`s, which is NaN if one is no number. */
  weightOf(element: SchemaElement): number | undefined {
    const weights = usesOf(element, this.costNames).flatMap(({ weight }) => toNumber(weight) ?? []);
    return weights.length > 0 ? Math.max(...weights) : undefined;
  }

  listSizesOf(element: SchemaElement): ListSize[] {
    return usesOf(element, this.listSizeNames).map((given) => ({
      assumedSize: toNumber(given.assumedSize),
      slicingArguments: [given.slicingArguments ?? []].flat().map(String),
      sizedFields: [given.sizedFields ?? []].flat().map(String),
      requireOneSlicingArgument: (given.requireOneSlicingArgument as boolean | null) ?? undefined,
    }));
  }
}

const SPECIFICATION = /^https:\/\/specs\.apollo\.dev\/(federation|cost)\/v/;
const byNames = new Map<string, Annotations>();

/** Schemas with the same names get the same object, so what is known of a type can be kept under it. */
export function annotationsOf(schema: GraphQLSchema): Annotations {
  const links = usesOf(schema, ['link']);
  const [cost, listSize] = ['cost', 'listSize'].map((name) => [
    ...new Set([name, `federation__${name}`, ...links.flatMap((link) => linkedNames(link, name))]),
  ]);
  const key = `${cost} ${listSize}`;
  if (!byNames.has(key)) byNames.set(key, new Annotations(cost, listSize));
  return byNames.get(key)!;
}

/** What a `@link` calls one of Apollo's directives. */
function linkedNames(link: Given, name: string): string[] {
  const specification = SPECIFICATION.exec(String(link.url))?.[1];
  if (specification === undefined) return [];
  const prefix = String(link.as ?? specification);
  const renamed = ([link.import].flat() as (Given | undefined)[])
    .filter((entry) => entry?.name === `@${name}` && entry.as)
    .map((entry) => String(entry!.as).replace('@', ''));
  return [name === specification ? prefix : `${prefix}__${name}`, ...renamed];
}

export function toNumber(value: unknown): number | undefined {
  if (value == null) return undefined;
  if (typeof value === 'string') return value.trim() === '' ? NaN : Number(value);
  return typeof value === 'number' || typeof value === 'bigint' ? Number(value) : NaN;
}

function usesOf(element: SchemaElement, names: readonly string[]): Given[] {
  const hasAny =
    element.astNode?.directives?.length ||
    element.extensionASTNodes?.length ||
    element.extensions?.directives;
  if (!hasAny) return [];
  // Without the schema the values are read as written, however the directive was declared.
  const uses = getDirectiveExtensions(element as Parameters<typeof getDirectiveExtensions>[0]);
  return names.flatMap((name) => uses[name] ?? []).filter(Boolean);
}
