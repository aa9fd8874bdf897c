import type { ClientIdentity, OperationIdentity } from '../src/snapshot/identity.ts';

const NONE = '–';

export function number(value: number | null | undefined): string {
  return value == null ? NONE : Math.round(value).toLocaleString('en');
}

export function count(value: number, one: string, many = `${one}s`): string {
  return `${number(value)} ${value === 1 ? one : many}`;
}

export function clock(at: number): string {
  return new Date(at).toLocaleTimeString([], { hourCycle: 'h23' });
}

export function time(ms: number | null): string {
  if (ms === null) return NONE;
  if (ms === 0) return '0 ms';
  if (ms >= 120_000) return `${(ms / 60_000).toFixed(1)} min`;
  if (ms >= 1000) return `${(ms / 1000).toFixed(ms < 10_000 ? 2 : 1)} s`;
  return `${ms.toFixed(ms < 1 ? 2 : ms < 100 ? 1 : 0)} ms`;
}

export function titleOf({ name, signature }: OperationIdentity): string {
  if (name !== null) return name;
  return signature.length > 80 ? `${signature.slice(0, 79)}…` : signature || '(unreadable request)';
}

export function clientName({ name, version }: ClientIdentity): string {
  return `${name ?? '(unnamed)'}${version ? ` ${version}` : ''}`;
}

export function sum<Item>(items: readonly Item[], valueOf: (item: Item) => number): number {
  return items.reduce((total, item) => total + valueOf(item), 0);
}
