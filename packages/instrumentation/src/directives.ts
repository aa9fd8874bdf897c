import {
  getDirectiveValues,
  valueFromASTUntyped,
  type DirectiveNode,
  type GraphQLField,
  type GraphQLSchema,
} from 'graphql';

type Arguments = Record<string, unknown>;

/** The arguments of each use of each directive, from `extensions.directives` and from the SDL. */
export function directivesOf(
  { extensions, astNode }: GraphQLField<unknown, unknown>,
  schema: GraphQLSchema,
): Record<string, Arguments[]> {
  const found: Record<string, Arguments[]> = Object.create(null);
  for (const [name, uses] of Object.entries(extensions.directives ?? {})) {
    found[name] = [uses as Arguments].flat();
  }
  for (const node of astNode?.directives ?? []) {
    const uses = (found[node.name.value] ??= []);
    const args = argumentsOf(node, schema);
    // Some schema builders write a directive in both places.
    if (!uses.some((use) => JSON.stringify(use) === JSON.stringify(args))) uses.push(args);
  }
  return found;
}

function argumentsOf(node: DirectiveNode, schema: GraphQLSchema): Arguments {
  const directive = schema.getDirective(node.name.value);
  const args: Arguments = {
    ...(directive && getDirectiveValues(directive, { directives: [node] })),
  };
  // A schema that was built unchecked may use what it does not define.
  for (const { name, value } of node.arguments ?? [])
    args[name.value] ??= valueFromASTUntyped(value);
  return args;
}
