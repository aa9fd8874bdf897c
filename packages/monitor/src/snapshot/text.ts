import { Buffer } from 'node:buffer';

/**
 * A client's text, fit to be kept. It is copied because V8 makes a substring point into its parent,
 * and a name would then keep the whole request alive, literals and all.
 */
export function keepable(text: string, limit = 200): string {
  return Buffer.from(text.length > limit ? `${text.slice(0, limit - 1)}…` : text).toString();
}

/** To the microsecond. */
export function rounded(ms: number): number {
  return Math.round(ms * 1000) / 1000;
}

export function formatMs(ms: number): string {
  return `${ms < 10 ? ms.toFixed(1) : Math.round(ms)} ms`;
}
