import { NO_RESOLVER } from '@sluice/backend-calls';
import type { Labels } from '../recording/labels.ts';
import type { Recording } from '../recording/recorder.ts';
import type { LoaderUse, Place, Row } from '../recording/rows.ts';
import type { Sighting } from './finding-log.ts';
import { repeatedIn } from './statement.ts';

/** From this many items on, a call for each is a pattern. */
const MIN_ITEMS = 3;
/** Fewer batches than this are forgiven if they did batch something. */
const MIN_SPLITS = 5;
/** Fewer steps than this may be a chain in which each needs the one before, or a transaction. */
const MIN_LOOP = 8;

export function findNPlusOne(recording: Recording | undefined): {
  symptoms: Sighting[];
  offenders: Set<Row>;
} {
  const symptoms: Sighting[] = [];
  const offenders = new Set<Row>();
  if (recording === undefined) return { symptoms, offenders };
  const { rows, strayCalls, strayLabels, batchLabels } = recording;
  function add(row: Row, symptom: Sighting | undefined): void {
    if (symptom === undefined) return;
    symptoms.push(symptom);
    offenders.add(row);
  }
  for (const row of rows) {
    if (!row.batchesItself) add(row, unbatchedCalls(row));
    for (const [loader, use] of row.loaders ?? []) {
      add(row, splitBatches(row, loader, use, batchLabels.get(loader)));
    }
  }
  if (strayCalls >= MIN_LOOP) symptoms.push(stray(strayCalls, strayLabels));
  return { symptoms, offenders };
}

function stray(calls: number, labels: Labels | undefined): Sighting {
  return {
    kind: 'n+1',
    field: NO_RESOLVER,
    loader: null,
    calls,
    ...repeatedIn(labels),
    message: `${calls} backend calls were made outside any resolver or batch.`,
    advice:
      'Look in getters, resolveType, isTypeOf and async generators, and move the call into the fetch of a defineLoader.',
  };
}

/** The shortest way to batch a field of that coordinate and type. */
function shortcutFor(field: string, type: string): string {
  if (/Connection!?$/.test(type)) {
    return 'For a connection there is defineConnection, or with Drizzle or Kysely load.connection.';
  }
  const verb = type.startsWith('[') ? 'many' : /\.(count|\w+Count)$/.test(field) ? 'count' : 'one';
  return `With Drizzle or Kysely, load.${verb} may be all it takes.`;
}

function unbatchedCalls(row: Row): Sighting | undefined {
  const { field, type, callers, items, backendCalls } = row;
  const isCalledForEach = callers >= MIN_ITEMS;
  const loopsOverItsList = items >= MIN_LOOP && backendCalls >= items;
  if (!isCalledForEach && !loopsOverItsList) return undefined;
  return {
    kind: 'n+1',
    field,
    loader: null,
    calls: backendCalls,
    ...repeatedIn(row.labels, callers),
    message: `${field} made ${backendCalls} backend calls for ${isCalledForEach ? callers : items} items, outside any batch.`,
    advice: isCalledForEach
      ? `Move the call into the fetch of a defineLoader, and resolve the field with loader.field or loader.load. ${shortcutFor(field, type)}`
      : 'Fetch the items in one call, or move the call into a defineLoader and use loader.loadMany.',
  };
}

function splitBatches(
  row: Row,
  loader: string,
  use: LoaderUse,
  labels: Labels | undefined,
): Sighting | undefined {
  const { batches, keys } = use;
  const excused = fullBatchesAbove(row.place);
  const waves = use.waves - excused;
  const isScattered = waves >= (keys < batches * 2 ? MIN_ITEMS : MIN_SPLITS);
  if (!isScattered && batches - excused < MIN_LOOP) return undefined;
  return {
    kind: 'n+1',
    field: row.field,
    loader,
    calls: batches,
    ...repeatedIn(labels),
    message: `Loader "${loader}" needed ${batches} batches for the ${keys} keys of ${row.field}.`,
    advice: isScattered
      ? 'Load before any other await or raise maxWaitMs, keep what differs by item in the key and out of loader.for, and check that useLoaders is enabled.'
      : 'The field awaits one load after another. Ask for the keys together, with loader.loadMany.',
  };
}

/** The parts of a batch that `maxBatchSize` cut arrive apart, and each may start a batch below. */
function fullBatchesAbove(place: Place | undefined): number {
  return place === undefined ? 0 : place.fullBatches + fullBatchesAbove(place.parent);
}
