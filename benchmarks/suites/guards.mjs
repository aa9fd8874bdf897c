import { versionInfo } from 'graphql';
import { nested, schemaOf, serve, wide } from '../workloads.mjs';

// graphql-shield supports graphql 16 at most, and imports `util.isUndefined`, which Node 23 removed.
const skip = versionInfo.major >= 17 || Number.parseInt(process.versions.node) >= 23;

const allowAll = (source) => source !== null;
const allowLater = async (source) => source !== null;

/** The same rule on the same fields. graphql-shield's cache is off, so that it judges each item too. */
function besideShield(name, workload, coordinates, allows) {
  const start = (plugins, wrap = (schema) => schema) => {
    const work = workload();
    return serve(wrap(schemaOf(work, 'synchronous')), work.query, plugins);
  };
  return {
    name: `guards: ${name}`,
    skip,
    variants: {
      unguarded: () => start([]),
      async sluice() {
        const { useGuards } = await import('../../dist/guards.js');
        const allow = Object.fromEntries(coordinates.map((coordinate) => [coordinate, allows]));
        return start([useGuards({ allow })]);
      },
      async 'graphql-shield'() {
        const { applyMiddleware } = await import('graphql-middleware');
        const { rule, shield } = await import('graphql-shield');
        const check = rule({ cache: 'no_cache' })(allows);
        const tree = {};
        for (const [type, field] of coordinates.map((coordinate) => coordinate.split('.'))) {
          (tree[type] ??= {})[field] = check;
        }
        return start([], (schema) => applyMiddleware(schema, shield(tree)));
      },
    },
    ratios: [
      ['sluice', 'graphql-shield'],
      ['sluice', 'unguarded'],
    ],
  };
}

function viewing(visible) {
  return async () => {
    const { useGuards } = await import('../../dist/guards.js');
    const work = nested(20);
    const typeDefs = `${work.typeDefs} extend type User { email: String }`;
    const plugins = visible ? [useGuards({ visible })] : [];
    return serve(schemaOf({ ...work, typeDefs }, 'synchronous'), work.query, plugins);
  };
}

export const cases = [
  besideShield('one field of eight', wide, ['Row.a'], allowAll),
  besideShield('every field', wide, ['Row.*'], allowAll),
  besideShield('an asynchronous rule, nested', nested, ['Booking.guest'], allowLater),
  {
    name: 'guards: a filtered schema',
    variants: { unguarded: viewing(), sluice: viewing({ 'User.email': () => false }) },
    ratios: [['sluice', 'unguarded']],
  },
];
