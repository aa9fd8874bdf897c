/** What the page shows. It lives in the URL's fragment, so Back, a reload and a link all restore it. */
export interface Address {
  table?: string;
  filter?: string;
  sort?: string;
  order?: string;
  /** Narrows the operations to one client's. */
  client?: string;
  /** The limits that are being tried. */
  maxDepth?: string;
  maxComplexity?: string;
  operation?: string;
  trace?: string;
  /** The monitor that gave the trace its id. */
  monitor?: string;
}

export function currentAddress(): Address {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

/** The current address with those changes. `undefined` removes a part. */
export function linkTo(changes: Address): string {
  const parts = Object.entries({ ...currentAddress(), ...changes });
  return `#${new URLSearchParams(parts.filter(([, value]) => value !== undefined))}`;
}

/** Goes there, and Back will skip the address that it leaves. */
export function replace(changes: Address): void {
  history.replaceState(null, '', linkTo(changes));
  dispatchEvent(new Event('hashchange'));
}

/** For a text field: Back undoes all the typing at once. */
export function typeInto(name: keyof Address, text: string): void {
  if (currentAddress()[name] === undefined) history.pushState(null, '', location.href);
  replace({ [name]: text });
}
