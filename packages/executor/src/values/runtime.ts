/** Cloudflare Workers, whose `process` looks like Node's and behaves otherwise. */
export const IS_WORKERS = globalThis.navigator?.userAgent === 'Cloudflare-Workers';
