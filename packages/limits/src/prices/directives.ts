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
