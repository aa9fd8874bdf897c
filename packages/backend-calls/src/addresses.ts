/** What an id, a slug or an e-mail address is made of. A list has some other separator. */
const ONE_KEY = /^[\w.:@=~%-]{1,64}$/;
const ESCAPED_SEPARATOR = /%(?:2c|7c|3b|20)/i;

/**
 * What most of these GET requests ask for, going by the one part in which each differs from the one
 * before: `/users/1` and `/users/2` ask for a key, `?ids=1,2` and `?ids=3,4` for a list.
 */
export function askedFor(urls: readonly (URL | undefined)[]): 'key' | 'list' | undefined {
  const votes = { key: 0, list: 0 };
  let before: Map<string, string> | undefined;
  for (const url of urls) {
    const parts = url && partsOf(url);
    const values = before && parts && onlyDifference(before, parts);
    if (values) votes[values.every(isOneKey) ? 'key' : 'list']++;
    before = parts;
  }
  if (votes.key * 2 > urls.length) return 'key';
  return votes.list * 2 > urls.length ? 'list' : undefined;
}

function isOneKey(value: string): boolean {
  return ONE_KEY.test(value) && !ESCAPED_SEPARATOR.test(value);
}

function partsOf({ pathname, searchParams }: URL): Map<string, string> {
  const parts = new Map(pathname.split('/').map((segment, at) => [`/${at}`, segment]));
  for (const [name, value] of searchParams) {
    const key = `?${name.replace(/\[\d*\]$/, '')}`;
    parts.set(key, parts.has(key) ? `${parts.get(key)},${value}` : value);
  }
  return parts;
}

function onlyDifference(a: Map<string, string>, b: Map<string, string>): string[] | undefined {
  const differing = [...a.keys()].filter((name) => a.get(name) !== b.get(name));
  if (a.size !== b.size || differing.length !== 1 || !b.has(differing[0])) return undefined;
  return [a.get(differing[0])!, b.get(differing[0])!];
}
