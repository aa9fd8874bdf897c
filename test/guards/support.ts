import { useLoaders } from 'graphql-sluice';
import { useGuards } from 'graphql-sluice/guards';
import { createSchema } from 'graphql-yoga';

export const yes = () => true;
export const no = () => false;
export const isAdmin = (context) => context.viewer === 'admin';
export const as = (viewer, options = {}) => ({ headers: { viewer }, ...options });

export const context = ({ request }) => ({ viewer: request.headers.get('viewer') });

export function serve(host, definition, options, plugins = []) {
  const schema = createSchema(definition);
  return host.start({ schema, context, plugins: [...plugins, useGuards(options), useLoaders()] });
}

/** Each error as `path code`, or `path message` if it has no code. */
export const faultsOf = ({ errors = [] }) =>
  errors
    .map(({ path = [], extensions, message }) => `${path.join('.')} ${extensions?.code ?? message}`)
    .toSorted();
