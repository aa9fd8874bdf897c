import {
  getNamedType,
  getNullableType,
  isInterfaceType,
  isListType,
  isObjectType,
  isScalarType,
  isUnionType,
  type GraphQLNamedType,
} from 'graphql';
import type { Field } from './size-arguments.ts';

/** The fields of a union are its members'. */
export function outputFieldsOf(type: GraphQLNamedType): Field[] {
  if (isUnionType(type)) return type.getTypes().flatMap(outputFieldsOf);
  return isObjectType(type) || isInterfaceType(type) ? Object.values(type.getFields()) : [];
}

export function returnsList({ type }: Field): boolean {
  return isListType(getNullableType(type));
}

/** The names of a type's list fields. */
export function listsOf(type: GraphQLNamedType): string[] {
  return outputFieldsOf(type)
    .filter(returnsList)
    .map(({ name }) => name);
}

/** The names of the single scalars of the field's items, which may be in the lists `sizedFields`. */
export function columnsOf(field: Field, sizedFields: readonly string[]): string[] {
  const below = (holder: Field): Field[] => outputFieldsOf(getNamedType(holder.type));
  let fields = below(field);
  if (sizedFields.length > 0) {
    fields = fields.filter(({ name }) => sizedFields.includes(name)).flatMap(below);
    fields = fields.flatMap((inner) => (inner.name === 'node' ? below(inner) : inner));
  }
  return fields.filter(({ type }) => isScalarType(getNullableType(type))).map(({ name }) => name);
}
