import {
  Kind,
  type ConstDirectiveNode,
  type DefinitionNode,
  type DocumentNode,
  type FieldDefinitionNode,
  type GraphQLSchema,
} from 'graphql';
import { hasFields, type Member } from '../schema/coordinates.ts';
import type { AppliedDirectives } from './applied-directives.ts';

/** Federation refuses an `@external` field that no directive selects and no interface asks for. */
export function withoutUnusedExternals(
  document: DocumentNode,
  schema: GraphQLSchema,
  hidden: ReadonlySet<Member>,
  directives: AppliedDirectives,
): DocumentNode {
  const isExternal = (node: ConstDirectiveNode): boolean => directives.nameOf(node) === 'external';
  const asOwn = <Node extends Pick<FieldDefinitionNode, 'directives'>>(node: Node): Node => ({
    ...node,
    directives: node.directives?.filter((one) => !isExternal(one)) ?? [],
  });

  const definitions = document.definitions.map((node): DefinitionNode => {
    if (node.kind !== Kind.OBJECT_TYPE_DEFINITION && node.kind !== Kind.OBJECT_TYPE_EXTENSION) {
      return node;
    }
    const type = schema.getType(node.name.value);
    if (!hasFields(type) || !node.fields?.length) return node;
    const interfaces = type.getInterfaces().filter((one) => !hidden.has(one));
    const isUsed = (name: string): boolean =>
      directives.selected.has(`${type.name}.${name}`) ||
      interfaces.some((one) => name in one.getFields() && !hidden.has(one.getFields()[name]));
    const fields = node.fields.filter(
      (field) =>
        ![node, field].some((one) => one.directives?.some(isExternal)) || isUsed(field.name.value),
    );
    // A type must have a field, so the last ones stay and lose the directive.
    return fields.length > 0
      ? { ...node, fields }
      : { ...asOwn(node), fields: node.fields.map(asOwn) };
  });
  return { ...document, definitions };
}
