const BUILT_IN = /^\[object (Date|Set|Map|RegExp|URL|URLSearchParams|Temporal\.\w+)\]$/;
const PRINTING = new Set<string | symbol>(['constructor', 'toJSON', 'toString']);

export function isPlainObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null && isRoot(Object.getPrototypeOf(value));
}

/** Also the `Object.prototype` of another realm, as under Jest. */
function isRoot(prototype: object | null): boolean {
  if (prototype === null || prototype === Object.prototype) return true;
  return Object.getPrototypeOf(prototype) === null && Object.keys(prototype).length === 0;
}

/** The built-in class whose content we can read, or else `Object`. */
export function kindOf(value: object): string {
  if (Array.isArray(value)) return 'Array';
  return BUILT_IN.exec(Object.prototype.toString.call(value))?.[1] ?? 'Object';
}

/**
 * Nothing reveals whether an object has private fields. But only a method or a getter could show one,
 * so none matters if its classes add none to the built-in `kind`, other than those that print it.
 */
export function hidesNothing(value: object, kind: string): boolean {
  const builtIn = kind.replace('Temporal.', '');
  for (let at = Object.getPrototypeOf(value); !isRoot(at); at = Object.getPrototypeOf(at)) {
    if (at.constructor?.name === builtIn && kind !== 'Object') return true;
    if (!Reflect.ownKeys(at).every((name) => PRINTING.has(name))) return false;
  }
  return true;
}

export function printed(value: object): unknown[] {
  const { toJSON, toString } = value as Record<string, unknown>;
  return [toJSON, toString].flatMap((print) =>
    typeof print === 'function' && print !== Object.prototype.toString ? [print.call(value)] : [],
  );
}

/** What stands for an instance by the word of its class: an ObjectId or a Decimal equals its text. */
export function statedValue(value: object): unknown[] | undefined {
  const members = value as Record<string, unknown>;
  // These are known to be values, though they do not compare themselves with text.
  if (members.isLuxonDateTime === true) return [members.ts, members.zoneName, members.locale];
  const isBson = typeof members['_bsontype'] === 'string';
  const equals = members.equals ?? members.eq ?? members.isSame;
  try {
    const texts = typeof equals === 'function' ? printed(value) : [];
    if (typeof texts[0] === 'string' && (equals as Function).call(value, texts[0]) === true) {
      return texts;
    }
  } catch {
    // It takes only its own kind.
  }
  return isBson ? [{ ...value }] : undefined;
}
