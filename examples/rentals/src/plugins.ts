import { GraphQLError } from 'graphql';
import {
  rescueFrom,
  useApolloTracing,
  useBreadthFirst,
  useGuards,
  useInstrumentation,
  useLimits,
  useLoaders,
  useLogContext,
  useMonitor,
  useRescue,
  useTimeout,
} from 'graphql-sluice';
import type { Plugin } from 'graphql-yoga';
import type { Context } from './context.ts';
import { rentals } from './loaders.ts';
import type { Booking } from './rows.ts';
import { BadInput } from './schema.ts';

export interface PluginSettings {
  batching?: boolean;
  log?: (message: string) => void;
}

async function isGuestOrOwner(
  booking: Booking,
  _: unknown,
  { viewerId }: Context,
): Promise<boolean> {
  if (viewerId === undefined) return false;
  return (
    viewerId === booking.guest_id || viewerId === (await rentals.load(booking.rental_id))?.owner_id
  );
}

export function createPlugins({ batching = true, log = () => {} }: PluginSettings = {}): Plugin[] {
  return [
    useBreadthFirst(),
    useLoaders({ enabled: batching }),
    useLimits({ maxDepth: 10, maxComplexity: 50_000, report: true }),
    useTimeout({ ms: 10_000, onTimeout: () => log('timed out') }),
    useGuards<Context>({ allow: { 'Booking.guestEmail': isGuestOrOwner } }),
    useRescue([
      rescueFrom(BadInput, ({ message }) => {
        throw new GraphQLError(message, { extensions: { code: 'BAD_USER_INPUT' } });
      }),
    ]),
    useLogContext<Context>({ tags: ({ context }) => ({ viewer: context.viewerId }) }),
    useInstrumentation<Context>({
      operation:
        ({ context }) =>
        ({ durationMs }) =>
          log(`${context.statements.count} SQL statements in ${Math.round(durationMs)} ms`),
    }),
    // Traces and the inspector are open to all only because this server listens on loopback.
    useApolloTracing(),
    useMonitor({
      onFinding: (finding) => log(finding.message),
      inspector: { path: '/inspector', allow: () => true },
    }),
  ];
}
