/** Nothing is asked again more often than this. */
const LAST_ROUND = 3;

/** Those that a reply did not answer. */
export interface Unanswered<Item> {
  /** They lost their data to a failure that is known to be another's. */
  readonly bystanders: readonly Item[];
  /** The failure may be theirs. */
  readonly suspects: readonly Item[];
}

/** Sends one request, and must answer an item that is alone in it. */
export type Ask<Item> = (items: readonly Item[], round: number) => Promise<Unanswered<Item> | void>;

/**
 * Asks for all items, then for the unanswered in ever smaller groups, and at last one by one. A
 * request that rejects fails only its own items.
 */
export async function retryInGroups<Item>(
  items: readonly Item[],
  ask: Ask<Item>,
  fail: (item: Item, error: Error) => void,
  round = 0,
): Promise<void> {
  let unanswered: Unanswered<Item> | void;
  try {
    unanswered = await ask(items, round);
  } catch (thrown) {
    const error = thrown instanceof Error ? thrown : new Error('Aborted.', { cause: thrown });
    for (const item of items) fail(item, error);
    return;
  }
  if (!unanswered) return;
  const groups = regroup(unanswered, round + 1).filter((group) => group.length > 0);
  await Promise.all(groups.map((group) => retryInGroups(group, ask, fail, round + 1)));
}

function regroup<Item>({ bystanders, suspects }: Unanswered<Item>, round: number) {
  if (round === LAST_ROUND) return [...bystanders, ...suspects].map((item) => [item]);
  return [...(round === 1 ? [bystanders] : divide(bystanders)), ...divide(suspects)];
}

/** Into √n groups, which finds one culprit in far fewer requests than n, and in few rounds. */
function divide<Item>(items: readonly Item[]): Item[][] {
  const size = Math.floor(Math.sqrt(items.length));
  const groups: Item[][] = [];
  for (let at = 0; at < items.length; at += size) groups.push(items.slice(at, at + size));
  return groups;
}
