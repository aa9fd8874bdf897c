/** A row as Postgres gives it: with the text of the statement that asked, and its transaction. */
export interface Row {
  id: number;
  statement: string;
  xid: string;
}

/** What the tests ask of each ORM. */
export interface Store {
  usersByIds(ids: readonly number[]): PromiseLike<Row[]>;
  /** Inserts a note and then reads a user, in one transaction. */
  addNote(id: number): Promise<Row[]>;
  close(): Promise<unknown>;
}
