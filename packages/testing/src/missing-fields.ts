import { assertOption, describeValue, type Rule } from '@sluice/core';
import { isInterfaceType, isObjectType, type GraphQLNamedType } from 'graphql';

const TYPE: Rule = {
  expected: 'an object or interface type, as schema.getType(name) gives',
  test: (value) => isObjectType(value) || isInterfaceType(value),
};

/** The fields of `type` that `object` has no value for. `null` is a value. Of a list, those that any item lacks. */
export function missingFields(
  type: GraphQLNamedType | null | undefined,
  object: unknown,
): string[] {
  return lacking('missingFields', fieldsOf('missingFields', type), object);
}

export function fieldsOf(owner: string, type: unknown): string[] {
  assertOption(owner, 'type', type, TYPE);
  return Object.keys((type as { getFields(): object }).getFields());
}

export function lacking(owner: string, fields: readonly string[], object: unknown): string[] {
  const items: unknown[] = [object].flat(Infinity);
  for (const item of items) {
    if (typeof item === 'object' && item !== null) continue;
    throw new TypeError(
      `${owner} takes an object of a response, or a list of them, but got ${describeValue(item)}. Check the operation's errors.`,
    );
  }
  // An empty list proves nothing.
  return fields.filter((name) => items.length === 0 || items.some((item) => lacks(item, name)));
}

/** A field may be called `constructor` or `toString`. */
function lacks(item: unknown, name: string): boolean {
  if (name in Object.prototype && !Object.hasOwn(item as object, name)) return true;
  return (item as Record<string, unknown>)[name] === undefined;
}
