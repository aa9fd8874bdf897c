/** What a prototype tells about comparing its instances. */
interface ClassTraits {
  readonly isPlain: boolean;
  /** Whether two instances with equal properties may still differ. */
  readonly hidesState: boolean;
  /** The getters that show a `#private` field. */
  readonly privateGetters: readonly string[];
  /** The source of each method and getter, with those that it overrides. */
  readonly sources: ReadonlyMap<string, string>;
  /** Whether a `#private` field shows neither in a getter nor in `toJSON` or `toString`. */
  readonly printsInPart: boolean;
}

const PLAIN: ClassTraits = {
  isPlain: true,
  hidesState: false,
  privateGetters: [],
  sources: new Map(),
  printsInPart: false,
};

/** Built-in classes whose whole content we can read. */
const READABLE = new Set(['Object', 'Array', 'Date', 'Map', 'Set']);

// No reflection shows a private field, so the source has to.
const PRIVATE_FIELD = /\.#[\p{L}_$]/u;
// A method that hands `this` on may look it up in a WeakMap, as compiled private fields do.
const HANDS_ON_THIS = /[(,]\s*this\s*[,)]/;
const ASSIGNED_PRIVATE_FIELD = /this\.(#[\p{L}\d_$]+)\s*=(?!=)/gu;
const OWN_MEMBER = /(?:this|super)\.(#?[\p{L}\d_$]+)/gu;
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
    return { ...PLAIN, isPlain: false, hidesState: !READABLE.has(made!.name), privateGetters };
  }
  hidesState ||= PRIVATE_FIELD.test(sourceOf(made));
  const sources = new Map(traitsOf(parent).sources);
  const addSource = (name: string, source: string): void =>
    void sources.set(name, (sources.get(name) ?? '') + source);
  addSource('constructor', sourceOf(made));
  for (const name of Reflect.ownKeys(members)) {
    const source = sourceOf(members[name].get ?? members[name].value);
    const isPrivate = PRIVATE_FIELD.test(source);
    hidesState ||= isPrivate || HANDS_ON_THIS.test(source);
    if (typeof name !== 'string') continue;
    addSource(name, source);
    if (isPrivate && members[name].get) privateGetters.push(name);
  }
  const printsInPart = omitsField(sources, privateGetters);
  return { isPlain: false, hidesState, privateGetters, sources, printsInPart };
}

function omitsField(sources: ReadonlyMap<string, string>, getters: readonly string[]): boolean {
  const reached = new Set([sources.has('toJSON') ? 'toJSON' : 'toString', ...getters]);
  // A Set's iterator also yields what is added while it runs.
  for (const name of reached) {
    for (const [, used] of sources.get(name)?.matchAll(OWN_MEMBER) ?? [])
      if (used !== 'constructor') reached.add(used);
  }
  const fields = sources.get('constructor')!.matchAll(ASSIGNED_PRIVATE_FIELD);
  // One that a method assigns is taken for a cache.
  const isCache = (assignment: string): boolean =>
    [...sources].some(([name, source]) => name !== 'constructor' && source.includes(assignment));
  return [...fields].some(([assignment, field]) => !reached.has(field) && !isCache(assignment));
}

function sourceOf(member: unknown): string {
  return typeof member === 'function' ? Function.prototype.toString.call(member) : '';
}
