import { OperationTypeNode } from 'graphql';
import { groupLoads } from './merging/group-loads.ts';
import { mergeQueries } from './merging/merge-queries.ts';
import type { Load } from './query/load.ts';
import type { Reply } from './sending/reply.ts';
import { retryInGroups, type Ask } from './sending/retry-in-groups.ts';
import { requestOf, type Send } from './sending/send.ts';
import { splitReply } from './splitting/split-reply.ts';

/** For each load, the reply that it would have got alone, or why there is none. */
export async function fetchLoads(loads: readonly Load[], send: Send): Promise<(Reply | Error)[]> {
  const outcomes = new Map<Load, Reply | Error>();
  const settle = (load: Load, outcome: Reply | Error): void => void outcomes.set(load, outcome);

  const ask: Ask<Load> = async (group, round) => {
    if (group.length === 1) return settle(group[0], await send(requestOf(group[0])));
    const merged = mergeQueries(group);
    const { document, variables, operationName } = merged;
    const operationType = OperationTypeNode.QUERY;
    const reply = await send({ document, variables, operationType, operationName });
    return splitReply(merged, reply, round, settle);
  };

  await Promise.all(groupLoads(loads).map((group) => retryInGroups(group, ask, settle)));
  const ordered = loads.map((load) => outcomes.get(load)!);
  // A throw marks the batch as failed in traces.
  if (ordered[0] instanceof Error && ordered.every((one) => one === ordered[0])) throw ordered[0];
  return ordered;
}
