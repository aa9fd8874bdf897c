/** What a prototype tells about comparing its instances. */
interface ClassTraits {
  readonly isPlain: boolean;
  /** Whether two instances with equal properties may still differ. */
  readonly hidesState: boolean;
  /** The getters that show a `#private` field. */
  readonly privateGetters: readonly string[];
}

const PLAIN: ClassTraits = { isPlain: true, hidesState: false, privateGetters: [] };

/** Built-in classes whose whole content we can read. */
const READABLE = new Set(['Object', 'Array', 'Date', 'Map', 'Set']);

// No reflection shows a private field, so the source has to.
const PRIVATE_FIELD = /\.#[\p{L}_$]/u;
// A method that hands `this` on may look it up in a WeakMap, as compiled private fields do.
const HANDS_ON_THIS = /[(,]\s*this\s*[,)]/;
const NATIVE = /\[native code\]\s*\}$/;

const known = new WeakMap<object, ClassTraits>();

export function traitsOf(prototype: object | null): ClassTraits {
  if (prototype === null || prototype === Object.prototype) return PLAIN;
  let traits = known.get(prototype);
  if (traits === undefined) known.set(prototype, (traits = examine(prototype)));
  return traits;
}

function examine(prototype: object): ClassTraits {
  const parent: object | null = Object.getPrototypeOf(prototype);
  // The `Object.prototype` of another realm, as under Jest.
  if (parent === null && Object.keys(prototype).length === 0) return PLAIN;
  let { hidesState } = traitsOf(parent);
  const privateGetters = [...traitsOf(parent).privateGetters];
  const { constructor: own, ...members } = Object.getOwnPropertyDescriptors(prototype) as Record<
    string | symbol,
    PropertyDescriptor
  >;
  const made = (own as PropertyDescriptor | undefined)?.value as { name: string } | undefined;
  if (NATIVE.test(sourceOf(made))) {
    return { isPlain: false, hidesState: !READABLE.has(made!.name), privateGetters };
  }
  hidesState ||= PRIVATE_FIELD.test(sourceOf(made));
  for (const name of Reflect.ownKeys(members)) {
    const source = sourceOf(members[name].get ?? members[name].value);
    const isPrivate = PRIVATE_FIELD.test(source);
    hidesState ||= isPrivate || HANDS_ON_THIS.test(source);
    if (isPrivate && members[name].get && typeof name === 'string') privateGetters.push(name);
  }
  return { isPlain: false, hidesState, privateGetters };
}

function sourceOf(member: unknown): string {
  return typeof member === 'function' ? Function.prototype.toString.call(member) : '';
}
