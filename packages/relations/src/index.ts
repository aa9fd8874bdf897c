export { columnType, type ColumnType } from './column-types.ts';
export { inChunks, keysPerStatement, type KeyParts } from './keys.ts';
export { keysetRanges, type Slice } from './keyset.ts';
export { NAMES, type CommonOptions, type Options, type PageOptions, type Verb } from './options.ts';
export { orderItem, type Direction, type OrderBy, type OrderTerm } from './order.ts';
export { exactValue } from './positions.ts';
export { relations, type DefineRelation } from './relations.ts';
export { mark, type Batch, type FilterOptions, type Source, type Types } from './source.ts';
export { allOf, amongKeys, anyOf, list, type Builder, type Dialect } from './sql.ts';
