import {
  getNamedType,
  isLeafType,
  isObjectType,
  print,
  TypeInfo,
  visit,
  visitWithTypeInfo,
  type DocumentNode,
  type FieldNode,
  type GraphQLOutputType,
  type GraphQLSchema,
} from 'graphql';

interface FieldFacts {
  /** Missing under an interface or a union. */
  readonly object: unknown;
  /** Equal for fields with the same name and arguments. */
  readonly call: number;
  /** Equal for types that can share a response key. Missing for an unknown field. */
  readonly shape: number | undefined;
  readonly streams: boolean;
}

/** Tells whether two fields with one response key may conflict, leaving their subfields aside. */
export function conflictTest(
  schema: GraphQLSchema,
  document: DocumentNode,
): (a: FieldNode, b: FieldNode) => boolean {
  const facts = new Map<FieldNode, FieldFacts>();
  const ids = new Map<string, number>();
  const idOf = (text: string): number => ids.get(text) ?? ids.set(text, ids.size).size - 1;
  const info = new TypeInfo(schema);
  function Field(node: FieldNode): void {
    const parent = info.getParentType();
    const type = info.getType();
    const written = node.arguments?.map((argument) => print(argument)).toSorted() ?? [];
    facts.set(node, {
      object: isObjectType(parent) ? parent : undefined,
      call: idOf(`${node.name.value}(${written})`),
      shape: type ? idOf(shapeOf(type)) : undefined,
      streams: node.directives?.some(({ name }) => name.value === 'stream') ?? false,
    });
  }
  visit(document, visitWithTypeInfo(info, { Field }));
  return (first, second) => {
    const a = facts.get(first)!;
    const b = facts.get(second)!;
    if (a.streams || b.streams) return true;
    if (a.shape !== b.shape && a.shape !== undefined && b.shape !== undefined) return true;
    return a.call !== b.call && !(a.object && b.object && a.object !== b.object);
  };
}

function shapeOf(type: GraphQLOutputType): string {
  const named = getNamedType(type);
  return isLeafType(named) ? String(type) : String(type).replace(named.name, '{}');
}
