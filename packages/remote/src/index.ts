export { defineRemote } from './define-remote.ts';
export type { RemoteResult } from './sending/reply.ts';
export type { ByKeyOptions, Remote, RemoteOptions, RemoteQuery } from './types.ts';
