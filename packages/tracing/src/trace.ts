/** Offsets count from the start of the request. All times are whole nanoseconds. */
export interface TracePhase {
  startOffset: number;
  duration: number;
}

export interface TraceResolver extends TracePhase {
  path: (string | number)[];
  parentType: string;
  fieldName: string;
  returnType: string;
}

export interface TraceBatch extends TracePhase {
  loader: string;
  size: number;
  /** The coordinates of the fields that waited for it. */
  fields: string[];
}

/** Apollo Tracing, version 1, with `batches` and the counts of what was dropped added. */
export interface ApolloTrace {
  version: 1;
  startTime: string;
  endTime: string;
  duration: number;
  parsing: TracePhase;
  validation: TracePhase;
  execution: { resolvers: TraceResolver[] };
  batches: TraceBatch[];
  /** How many fields came after `maxResolvers`. Missing if none did. */
  droppedResolvers?: number;
  /** The same for batches. */
  droppedBatches?: number;
}
