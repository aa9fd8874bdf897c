import { didYouMean } from '@sluice/core';
import {
  isAbstractType,
  isObjectType,
  type GraphQLField,
  type GraphQLObjectType,
  type GraphQLSchema,
} from 'graphql';

export interface Target {
  readonly type: GraphQLObjectType;
  readonly field: GraphQLField<unknown, unknown>;
}

export function targetOf(schema: GraphQLSchema, coordinate: string): Target {
  const dot = coordinate.indexOf('.');
  if (dot < 0) {
    const owner = objectTypesOf(schema).find((type) => coordinate in type.getFields());
    const hint = owner ? ` Did you mean "${owner.name}.${coordinate}"?` : '';
    throw new TypeError(`"${coordinate}" is not of the form "Type.field".${hint}`);
  }
  const [typeName, name] = [coordinate.slice(0, dot), coordinate.slice(dot + 1)];
  const type = schema.getType(typeName) && objectTypeNamed(schema, typeName);
  const field = type?.getFields()[name];
  if (type && field) return { type, field };
  const candidates = (type ? [type] : objectTypesOf(schema)).flatMap((owner) =>
    Object.keys(owner.getFields()).map((known) => `${owner.name}.${known}`),
  );
  throw new TypeError(
    `The schema has no field "${coordinate}".${didYouMean(coordinate, candidates)}`,
  );
}

export function objectTypeNamed(schema: GraphQLSchema, name: string): GraphQLObjectType {
  const type = schema.getType(name);
  if (isObjectType(type)) return type;
  if (!type) {
    const names = objectTypesOf(schema).map((known) => known.name);
    throw new TypeError(`The schema has no type "${name}".${didYouMean(name, names)}`);
  }
  const [example] = isAbstractType(type) ? schema.getPossibleTypes(type) : [];
  const hint = example ? ` Name one of its possible types, such as "${example.name}".` : '';
  throw new TypeError(`"${name}" is not an object type, so it has no resolvers.${hint}`);
}

function objectTypesOf(schema: GraphQLSchema): GraphQLObjectType[] {
  return Object.values(schema.getTypeMap())
    .filter(isObjectType)
    .filter((type) => !type.name.startsWith('__'));
}
