import { didYouMean, is } from '@sluice/core';
import {
  getNamedType,
  isInputObjectType,
  isInterfaceType,
  isObjectType,
  type GraphQLNamedType,
  type GraphQLSchema,
} from 'graphql';
import {
  annotationsOf,
  type Annotations,
  type ListSize,
  type SchemaElement,
} from './annotations.ts';
import { listsOf, outputFieldsOf } from './output-types.ts';
import { findSizeArgument, type Field } from './size-arguments.ts';
import { pathsOfSelection } from './sized-fields.ts';

// A schema factory can make a new schema of the same types for each request.
const checked = new WeakMap<GraphQLSchema | GraphQLNamedType, Annotations>();

/** Throws if an annotation is wrong, since a misspelt one would quietly price a field too low. */
export function assertPriceable(schema: GraphQLSchema): void {
  if (checked.has(schema)) return;
  const annotations = annotationsOf(schema);
  for (const type of Object.values(schema.getTypeMap())) {
    if (checked.get(type) === annotations) continue;
    assertType(annotations, type);
    checked.set(type, annotations);
  }
  for (const { name, args } of schema.getDirectives()) {
    for (const argument of args) assertWeight(annotations, argument, `@${name}(${argument.name}:)`);
  }
  checked.set(schema, annotations);
}

function assertType(annotations: Annotations, type: GraphQLNamedType): void {
  assertWeight(annotations, type, type.name);
  if (isInputObjectType(type)) {
    for (const field of Object.values(type.getFields())) {
      assertWeight(annotations, field, `${type.name}.${field.name}`);
    }
  } else if (isObjectType(type) || isInterfaceType(type)) {
    for (const field of Object.values(type.getFields())) {
      assertField(annotations, field, `${type.name}.${field.name}`);
    }
  }
}

function assertField(annotations: Annotations, field: Field, coordinate: string): void {
  assertWeight(annotations, field, coordinate);
  for (const argument of field.args)
    assertWeight(annotations, argument, `${coordinate}(${argument.name}:)`);
  const complexity = field.extensions?.complexity;
  const figures = is.object.test(complexity) ? Object.values(complexity as object) : [complexity];
  if (figures.some(Number.isNaN)) {
    throw new TypeError(`The extensions.complexity of "${coordinate}" must not be NaN.`);
  }
  for (const listSize of annotations.listSizesOf(field)) {
    const problem = problemWith(listSize, field);
    if (problem) throw new TypeError(`The @listSize of "${coordinate}" ${problem}`);
  }
}

function assertWeight(annotations: Annotations, element: SchemaElement, coordinate: string): void {
  if (Number.isFinite(annotations.weightOf(element) ?? 0)) return;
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
  for (const text of listSize.sizedFields) {
    const paths = pathsOfSelection(text);
    if (paths === undefined) return `names "${text}", which is not a selection of fields.`;
    for (const path of paths) {
      const problem = problemWithPath(getNamedType(field.type), path.split('.'));
      if (problem) return problem;
    }
  }
  return undefined;
}

function problemWithPath(type: GraphQLNamedType, [name, ...rest]: string[]): string | undefined {
  const fields = outputFieldsOf(type);
  const names = rest.length > 0 ? fields.map((field) => field.name) : listsOf(type);
  if (!names.includes(name)) {
    const kind = rest.length > 0 ? 'field' : 'list field';
    return `names "${name}", which is not a ${kind} of "${type.name}".${didYouMean(name, names)}`;
  }
  if (rest.length === 0) return undefined;
  // Several members of a union may have a field of that name.
  const problems = fields
    .filter((field) => field.name === name)
    .map((field) => problemWithPath(getNamedType(field.type), rest));
  return problems.includes(undefined) ? undefined : problems[0];
}
