import {
  getNamedType,
  isEnumType,
  isInputObjectType,
  Kind,
  type GraphQLInputType,
  type ObjectFieldNode,
  type ValueNode,
} from 'graphql';
import type { Member } from '../schema/coordinates.ts';

/**
 * The literal without its hidden input fields, and the very same node if it has none. Gives nothing
 * if it names a hidden enum value.
 */
export function showValue<Node extends ValueNode>(
  node: Node,
  wrapped: GraphQLInputType,
  hidden: ReadonlySet<Member>,
): Node | undefined {
  const type = getNamedType(wrapped);
  if (node.kind === Kind.LIST) {
    const values = node.values.map((item) => showValue(item, type, hidden));
    if (values.includes(undefined)) return undefined;
    return values.every((item, index) => item === node.values[index]) ? node : { ...node, values };
  }
  if (node.kind === Kind.OBJECT && isInputObjectType(type)) {
    const fields: ObjectFieldNode[] = [];
    for (const given of node.fields) {
      const field = type.getFields()[given.name.value];
      if (hidden.has(field)) continue;
      const value = field ? showValue(given.value, field.type, hidden) : given.value;
      if (value === undefined) return undefined;
      fields.push(value === given.value ? given : { ...given, value });
    }
    return node.fields.every((given, index) => given === fields[index])
      ? node
      : { ...node, fields };
  }
  const isNamed = (node.kind === Kind.ENUM || node.kind === Kind.STRING) && isEnumType(type);
  return isNamed && hidden.has(type.getValue(node.value)!) ? undefined : node;
}
