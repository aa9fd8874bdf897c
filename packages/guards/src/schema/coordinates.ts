import { didYouMean } from '@sluice/core';
import {
  isEnumType,
  isInterfaceType,
  isIntrospectionType,
  isObjectType,
  isSpecifiedDirective,
  isSpecifiedScalarType,
  type GraphQLArgument,
  type GraphQLDirective,
  type GraphQLEnumValue,
  type GraphQLField,
  type GraphQLInputField,
  type GraphQLInterfaceType,
  type GraphQLNamedType,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';

export type Field = GraphQLField<unknown, unknown>;
export type InputValue = GraphQLArgument | GraphQLInputField;
/** What a type is made of. */
export type Part = Field | GraphQLInputField | GraphQLEnumValue;
/** Anything that has a schema coordinate. */
export type Member = GraphQLNamedType | GraphQLDirective | Part | GraphQLArgument;

export function hasFields(type: unknown): type is GraphQLObjectType | GraphQLInterfaceType {
  return isObjectType(type) || isInterfaceType(type);
}

export function partsOf(type: GraphQLNamedType): readonly Part[] {
  if (isEnumType(type)) return type.getValues();
  return 'getFields' in type ? Object.values<Part>(type.getFields()) : [];
}

export function argumentsOf(member: Member): readonly GraphQLArgument[] {
  return 'args' in member ? member.args : [];
}

/** The types that the user defined. */
export function ownTypes(schema: GraphQLSchema): GraphQLNamedType[] {
  return Object.values(schema.getTypeMap()).filter(isOwnType);
}

function isOwnType(type: GraphQLNamedType): boolean {
  return !isIntrospectionType(type) && !isSpecifiedScalarType(type);
}

function* coordinatesOfType(type: GraphQLNamedType): Generator<string> {
  yield type.name;
  const parts = partsOf(type);
  for (const part of parts) yield* withArguments(`${type.name}.${part.name}`, part);
  if (parts.length > 0) yield `${type.name}.*`;
}

function* coordinatesOfDirectives(schema: GraphQLSchema): Generator<string> {
  for (const directive of schema.getDirectives()) {
    if (!isSpecifiedDirective(directive)) yield* withArguments(`@${directive.name}`, directive);
  }
}

function* withArguments(coordinate: string, member: Member): Generator<string> {
  yield coordinate;
  for (const { name } of argumentsOf(member)) yield `${coordinate}(${name}:)`;
}

/** Throws if a key of the option is not a coordinate of the schema, and suggests the nearest. */
export function assertCoordinates(
  option: string,
  coordinates: Iterable<string>,
  schema: GraphQLSchema,
): void {
  const known = new Map<string, Set<string>>();
  for (const coordinate of coordinates) {
    const owner = coordinate.startsWith('@') ? '@' : coordinate.split('.')[0];
    if (!known.has(owner)) known.set(owner, new Set(coordinatesUnder(owner, schema)));
    if (known.get(owner)!.has(coordinate)) continue;
    const all = ownTypes(schema).flatMap((type) => [...coordinatesOfType(type)]);
    // A wildcard is near to every short name, and is seldom what was meant.
    const candidates = [...all, ...coordinatesOfDirectives(schema)].filter(
      (candidate) => candidate.endsWith('*') === coordinate.endsWith('*'),
    );
    throw new Error(
      `useGuards: "${option}" has a rule for "${coordinate}", which the schema does not define.` +
        didYouMean(coordinate, candidates),
    );
  }
}

function coordinatesUnder(owner: string, schema: GraphQLSchema): Iterable<string> {
  if (owner === '@') return coordinatesOfDirectives(schema);
  const type = schema.getType(owner);
  return type && isOwnType(type) ? coordinatesOfType(type) : [];
}
