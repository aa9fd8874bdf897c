import { didYouMean } from '@sluice/core';
import {
  getNamedType,
  isInputObjectType,
  isInterfaceType,
  isObjectType,
  type GraphQLNamedType,
  type GraphQLSchema,
} from 'graphql';
import { listSizeOf, weightOf, type ListSize, type SchemaElement } from './directives.ts';
import { listsOf } from './output-types.ts';
import { findSizeArgument, type Field } from './size-arguments.ts';

// A schema factory can make a new schema of the same types for each request.
const checked = new WeakSet<GraphQLSchema | GraphQLNamedType>();

/** Throws if an annotation is wrong, since a misspelt one would quietly price a field too low. */
export function assertPriceable(schema: GraphQLSchema): void {
  if (checked.has(schema)) return;
  for (const type of Object.values(schema.getTypeMap())) {
    if (checked.has(type)) continue;
    assertType(type);
    checked.add(type);
  }
  for (const { name, args } of schema.getDirectives()) {
    for (const argument of args) assertWeight(argument, `@${name}(${argument.name}:)`);
  }
  checked.add(schema);
}

function assertType(type: GraphQLNamedType): void {
  assertWeight(type, type.name);
  if (isInputObjectType(type)) {
    for (const field of Object.values(type.getFields())) {
      assertWeight(field, `${type.name}.${field.name}`);
    }
  } else if (isObjectType(type) || isInterfaceType(type)) {
    for (const field of Object.values(type.getFields())) {
      assertField(field, `${type.name}.${field.name}`);
    }
  }
}

function assertField(field: Field, coordinate: string): void {
  assertWeight(field, coordinate);
  for (const argument of field.args) assertWeight(argument, `${coordinate}(${argument.name}:)`);
  if (Number.isNaN(field.extensions?.complexity)) {
    throw new TypeError(`The extensions.complexity of "${coordinate}" must not be NaN.`);
  }
  const listSize = listSizeOf(field);
  const problem = listSize && problemWith(listSize, field);
  if (problem) throw new TypeError(`The @listSize of "${coordinate}" ${problem}`);
}

function assertWeight(element: SchemaElement, coordinate: string): void {
  if (Number.isFinite(weightOf(element) ?? 0)) return;
  throw new TypeError(
    `The @cost of "${coordinate}" must have a weight that is a number, such as 5 or "2.5".`,
  );
}

function problemWith(listSize: ListSize, field: Field): string | undefined {
  if (!((listSize.assumedSize ?? 0) >= 0)) return 'must have an assumedSize of 0 or more.';
  for (const name of listSize.slicingArguments) {
    if (findSizeArgument(field, name)) continue;
    const others = field.args.map((argument) => argument.name).filter((other) => other !== name);
    return `names "${name}", which is not a number or a list among its arguments.${didYouMean(name, others)}`;
  }
  const type = getNamedType(field.type);
  const lists = listsOf(type);
  const missing = listSize.sizedFields.find((name) => !lists.includes(name));
  if (missing === undefined) return undefined;
  return `names "${missing}", which is not a list field of "${type.name}".${didYouMean(missing, lists)}`;
}
