import { didYouMean } from './suggest.ts';

/** What an option may be, and the words that say so. */
export interface Rule {
  readonly expected: string;
  test(value: unknown): boolean;
}

function rule(expected: string, test: (value: unknown) => boolean): Rule {
  return { expected, test };
}

export const is = {
  boolean: rule('true or false', (value) => typeof value === 'boolean'),
  function: rule('a function', (value) => typeof value === 'function'),
  name: rule('a non-empty string', (value) => typeof value === 'string' && value !== ''),
  array: rule('an array', Array.isArray),
  object: rule(
    'an object',
    (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
  ),
  nonNegative: rule('a number, 0 or more', (value) => typeof value === 'number' && value >= 0),
  count: rule(
    'a whole number, 1 or more, or Infinity',
    (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= 1),
  ),
  oneOf: (...allowed: readonly string[]): Rule =>
    rule(allowed.map((name) => `"${name}"`).join(' or '), (value) =>
      allowed.includes(value as string),
    ),
  perOperation: (inner: Rule): Rule =>
    rule(
      `${inner.expected}, or a function of the operation`,
      (value) => typeof value === 'function' || inner.test(value),
    ),
};

/** Throws if an option is unknown, breaks its rule, or is required and missing. */
export function assertOptions(
  owner: string,
  options: unknown,
  rules: Readonly<Record<string, Rule>>,
  required: readonly string[] = [],
): void {
  if (!is.object.test(options)) {
    throw new TypeError(`${owner} takes an object of options, but got ${describeValue(options)}.`);
  }
  const given = options as Record<string, unknown>;
  for (const name of new Set([...Object.keys(given), ...required])) {
    if (!Object.hasOwn(rules, name)) {
      const hint = didYouMean(name, Object.keys(rules));
      throw new TypeError(`${owner} has no option "${name}".${hint}`);
    }
    if (given[name] !== undefined || required.includes(name)) {
      assertOption(owner, name, given[name], rules[name]);
    }
  }
}

export function assertOption(owner: string, name: string, value: unknown, check: Rule): void {
  if (check.test(value)) return;
  throw new TypeError(
    `${owner}: "${name}" must be ${check.expected}, but got ${describeValue(value)}.`,
  );
}

/** Names a value's kind. Strings and objects may be users' data, so they are never printed. */
export function describeValue(value: unknown): string {
  if (value == null || typeof value === 'number' || typeof value === 'boolean') return `${value}`;
  if (Array.isArray(value)) return 'an array';
  return typeof value === 'object' ? 'an object' : `a ${typeof value}`;
}
