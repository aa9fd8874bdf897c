import { adopt, ignore, isThenable, whenReady, type Around, type FieldSite } from '@sluice/core';
import { getNamedType, isInterfaceType, type GraphQLSchema } from 'graphql';
import { filterSdl } from './federation/filter-sdl.ts';
import { forbidden } from './rules.ts';
import { ownTypes, type Member } from './schema/coordinates.ts';

type Representation = Record<string, unknown>;

/** Keeps what is hidden out of the fields that serve a gateway, which work from the full schema. */
export function subgraphHandler(
  { type, field }: FieldSite,
  full: GraphQLSchema,
  hidden: ReadonlySet<Member>,
): Around | undefined {
  const query = full.getQueryType();
  const isRoot = type.name === query?.name;
  if (isRoot && field.name === '_entities') return screenEntities(full, hidden);
  const service = getNamedType(query?.getFields()._service?.type)?.name ?? '_Service';
  const isSdl = isRoot ? field.name === '_sdl' : type.name === service && field.name === 'sdl';
  return isSdl ? screenSdl(full, hidden) : undefined;
}

function screenSdl(full: GraphQLSchema, hidden: ReadonlySet<Member>): Around {
  let last: { sdl: string; shown: string } | undefined;
  const show = (sdl: unknown): unknown => {
    if (sdl == null || sdl instanceof Error) return sdl;
    try {
      if (last?.sdl !== sdl) {
        last = { sdl: sdl as string, shown: filterSdl(sdl as string, full, hidden) };
      }
      return last.shown;
    } catch (cause) {
      // A syntax error would quote the text.
      throw new Error('useGuards: the SDL cannot be filtered for this viewer.', { cause });
    }
  };
  return (_, next) => whenReady(next(), show);
}

function screenEntities(full: GraphQLSchema, hidden: ReadonlySet<Member>): Around {
  const hiddenNames = ownTypes(full)
    .filter((type) => hidden.has(type))
    .map(({ name }) => `"${name}"`);

  /** Apollo resolves an entity interface by itself, and its error names a type that is not there. */
  function screenFailure(entity: unknown, representation: Representation | undefined): unknown {
    const type = full.getType(String(representation?.__typename));
    if (!isThenable(entity) || !isInterfaceType(type) || hidden.has(type)) return entity;
    const screened = adopt(entity).catch((error: unknown) => {
      const tells =
        error instanceof Error && hiddenNames.some((one) => error.message.includes(one));
      throw tells ? forbidden('object') : error;
    });
    screened.catch(ignore);
    return screened;
  }

  return ({ args: { representations } }, next) =>
    whenReady(next(), (entities: unknown) =>
      Array.isArray(entities) && Array.isArray(representations)
        ? entities.map((entity, index) => screenFailure(entity, representations[index]))
        : entities,
    );
}
