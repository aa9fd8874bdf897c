import { logContext } from 'graphql-sluice';

export interface UserRow {
  id: number;
  name: string;
}

export interface RentalRow {
  id: number;
  ownerId: number;
}

/** Each call of the database, with what a log line written there would carry. */
export const calls: { ids: number[]; log: Record<string, unknown> }[] = [];

export const db = {
  rentals: (): RentalRow[] => [1, 2, 1].map((ownerId, index) => ({ id: index + 1, ownerId })),

  /** Users have the ids 1 to 99. */
  async usersByIds(ids: readonly number[]): Promise<UserRow[]> {
    calls.push({ ids: [...ids], log: logContext() });
    return ids.filter((id) => id < 100).map((id) => ({ id, name: `User ${id}` }));
  },

  /** As with `GROUP BY`, a rental with no bookings has no entry. */
  async countBookings(ids: readonly number[]): Promise<Map<number, number>> {
    calls.push({ ids: [...ids], log: logContext() });
    return new Map(ids.filter((id) => id !== 2).map((id) => [id, id * 10]));
  },
};
