import {
  isTypeDefinitionNode,
  isTypeExtensionNode,
  Kind,
  parse,
  print,
  visit,
  type ASTNode,
  type ConstDirectiveNode,
  type DocumentNode,
  type GraphQLSchema,
  type InputValueDefinitionNode,
  type TypeNode,
} from 'graphql';
import {
  argumentsOf,
  partsOf,
  type InputValue,
  type Member,
  type Part,
} from '../schema/coordinates.ts';
import { AppliedDirectives, type Place } from './applied-directives.ts';
import { withoutUnusedExternals } from './external-fields.ts';
import { showValue } from './literals.ts';

/**
 * The SDL without the `hidden` members of its schema. The text is filtered because printing the
 * viewer's schema would lose what a gateway needs: applied directives, and `extend`.
 */
export function filterSdl(sdl: string, schema: GraphQLSchema, hidden: ReadonlySet<Member>): string {
  const document = parse(sdl, { noLocation: true });
  const directives = new AppliedDirectives(document, schema, hidden);
  const isHiddenType = (node: TypeNode): boolean =>
    node.kind === Kind.NAMED_TYPE
      ? hidden.has(schema.getType(node.name.value)!)
      : isHiddenType(node.type);

  const shown: DocumentNode = visit(document, {
    enter(node, _key, _parent, _path, ancestors) {
      // In the lists of a type's interfaces and a union's members.
      if (node.kind === Kind.NAMED_TYPE) return isHiddenType(node) ? null : undefined;
      if ('type' in node && isHiddenType(node.type)) return null;
      const { member } = locate([...ancestors, node], schema);
      return member && hidden.has(member) ? null : undefined;
    },
    leave(node, _key, _parent, _path, ancestors) {
      if (node.kind === Kind.DIRECTIVE) {
        return directives.show(node as ConstDirectiveNode, locate(ancestors, schema)) ?? null;
      }
      if (node.kind !== Kind.INPUT_VALUE_DEFINITION) return undefined;
      const { member } = locate([...ancestors, node], schema);
      return member && showDefault(node, member as InputValue, hidden);
    },
  });
  const { definitions } = withoutUnusedExternals(shown, schema, hidden, directives);
  const filtered = print({ ...document, definitions: definitions.filter(saysSomething) });
  return filtered === print(document) ? sdl : filtered;
}

/** What the innermost of these nested definitions is in the schema, and the type and field it is in. */
function locate(
  nodes: readonly (ASTNode | readonly ASTNode[])[],
  schema: GraphQLSchema,
): Place & { member: Member | undefined } {
  let type: Place['type'];
  let part: Part | undefined;
  let member: Member | undefined;
  for (const node of nodes) {
    if (!('kind' in node)) continue;
    if (isTypeDefinitionNode(node) || isTypeExtensionNode(node)) {
      member = type = schema.getType(node.name.value) ?? undefined;
    } else if (node.kind === Kind.DIRECTIVE_DEFINITION) {
      member = schema.getDirective(node.name.value) ?? undefined;
    } else if (
      node.kind === Kind.FIELD_DEFINITION ||
      node.kind === Kind.INPUT_VALUE_DEFINITION ||
      node.kind === Kind.ENUM_VALUE_DEFINITION
    ) {
      const isIt = ({ name }: Member): boolean => name === node.name.value;
      if (type && member === type) member = part = partsOf(type).find(isIt);
      else member = member && argumentsOf(member).find(isIt);
    }
  }
  return { type, part, member };
}

/** As in the viewer's schema, an input that loses its default is not thereby required. */
function showDefault(
  node: InputValueDefinitionNode,
  input: InputValue,
  hidden: ReadonlySet<Member>,
): InputValueDefinitionNode {
  if (node.defaultValue === undefined) return node;
  const { defaultValue: written, ...rest } = node;
  const defaultValue = showValue(written, input.type, hidden);
  if (defaultValue !== undefined) return { ...node, defaultValue };
  return { ...rest, type: node.type.kind === Kind.NON_NULL_TYPE ? node.type.type : node.type };
}

/** An extension that adds nothing is a syntax error. */
function saysSomething(node: ASTNode): boolean {
  if (node.kind !== Kind.SCHEMA_EXTENSION && !isTypeExtensionNode(node)) return true;
  return Object.values(node).some((value) => Array.isArray(value) && value.length > 0);
}
