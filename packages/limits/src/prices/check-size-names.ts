import { didYouMean, reportError, type ErrorListener } from '@sluice/core';
import { isInputObjectType, type GraphQLSchema } from 'graphql';
import { outputFieldsOf } from './output-types.ts';
import { holdsSize, type Input } from './size-arguments.ts';

/**
 * Reports each of the user's `sizeArguments` that sizes nothing. Only the first schema is checked,
 * since a schema factory can make one for each request.
 */
export function sizeNameChecker(
  names: readonly string[] | undefined,
  onError: ErrorListener | undefined,
): (schema: GraphQLSchema) => void {
  const unchecked = new Set(names);
  return (schema) => {
    if (unchecked.size === 0) return;
    const inputs = Object.values(schema.getTypeMap()).flatMap((type): Input[] =>
      isInputObjectType(type)
        ? Object.values(type.getFields())
        : outputFieldsOf(type).flatMap(({ args }) => args),
    );
    for (const name of unchecked) {
      const path = name.split('.');
      if (inputs.some((input) => holdsSize([input], path))) continue;
      const others = new Set(inputs.map((input) => input.name).filter((other) => other !== name));
      const message = `useLimits: "sizeArguments" names "${name}", which is not a number or a list among the schema's arguments and input fields.`;
      reportError(onError, new TypeError(message + didYouMean(name, [...others])));
    }
    unchecked.clear();
  };
}
