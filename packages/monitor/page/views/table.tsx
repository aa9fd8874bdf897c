import type { ComponentChildren, VNode } from 'preact';
import { linkTo, type Address } from '../address.ts';
import { number } from '../format.ts';

const MAX_ROWS = 200;

export interface Column<Row> {
  readonly title: string;
  value(row: Row): string | number | null | undefined;
  show(row: Row): ComponentChildren;
}

interface Props<Row> {
  readonly id?: string;
  /** The first names the row, and the last is the order until the address gives one. */
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  /** Tells rows apart, and is what the filter searches. */
  textOf(row: Row): string;
  /** Without it, the table cannot be sorted or filtered. */
  readonly address?: Address;
}

export function figure<Row, Value extends number | null | undefined>(
  title: string,
  value: (row: Row) => Value,
  show: (value: Value) => ComponentChildren = number,
): Column<Row> {
  return { title, value, show: (row) => show(value(row)) };
}

/** The table of the open tab. It takes the focus, so that one without links scrolls by keyboard too. */
export function MainTable<Row>(props: Props<Row> & { address: Address }): VNode {
  return (
    <div class="scroll" tabIndex={0}>
      <Table id="table" {...props} />
    </div>
  );
}

export function Table<Row>({ id, columns, rows, textOf, address }: Props<Row>): VNode {
  const sorted = columns.find(({ title }) => title === address?.sort) ?? columns.at(-1)!;
  const isAscending = address?.order === 'ascending';
  const wanted = address?.filter?.trim().toLowerCase() ?? '';
  const shown = rows
    .filter((row) => textOf(row).toLowerCase().includes(wanted))
    .toSorted((a, b) => compare(sorted.value(a), sorted.value(b)) * (isAscending ? 1 : -1));
  const note =
    shown.length === 0
      ? 'Nothing to show.'
      : shown.length > MAX_ROWS &&
        `${number(shown.length - MAX_ROWS)} more. Sort or filter to see them.`;

  function heading(column: Column<Row>, index: number): VNode {
    const { title } = column;
    if (address === undefined) return <th scope="col">{title}</th>;
    const ascends = column === sorted ? !isAscending : index === 0;
    const order = isAscending ? 'ascending' : 'descending';
    return (
      <th scope="col" aria-sort={column === sorted ? order : undefined}>
        <a href={linkTo({ sort: title, order: ascends ? 'ascending' : undefined })}>{title}</a>
      </th>
    );
  }

  return (
    <table id={id}>
      <thead>
        <tr>{columns.map(heading)}</tr>
      </thead>
      <tbody data-arrows>
        {shown.slice(0, MAX_ROWS).map((row) => (
          <tr key={textOf(row)}>
            {columns.map((column) => (
              <td data-title={column.title}>{column.show(row)}</td>
            ))}
          </tr>
        ))}
        {note && (
          <tr>
            <td class="note" colSpan={columns.length}>
              {note}
            </td>
          </tr>
        )}
      </tbody>
    </table>
  );
}

function compare(a: ReturnType<Column<unknown>['value']>, b: typeof a): number {
  return typeof a === 'string' ? a.localeCompare(`${b}`) : (a ?? -1) - Number(b ?? -1);
}
