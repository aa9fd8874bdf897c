export { defineRemote } from './define-remote.ts';
export type { ByKeyOptions, Remote, RemoteOptions, RemoteQuery, RemoteResult } from './types.ts';
