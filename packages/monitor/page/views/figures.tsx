import type { VNode } from 'preact';
import type { Overview } from '../../src/snapshot/overview.ts';
import { linkTo, typeInto, type Address } from '../address.ts';
import { clientName, count, number, sum } from '../format.ts';
import {
  CLIENT_COLUMNS,
  clientKey,
  FIELD_COLUMNS,
  FRESH_TABLE,
  LOADER_COLUMNS,
  OPERATION_COLUMNS,
  operationText,
} from './columns.tsx';
import { Limits } from './limits.tsx';
import type { ViewProps } from './parts.tsx';
import { MainTable } from './table.tsx';

interface Tab {
  readonly title: string;
  readonly name: Address['table'];
  readonly size?: (overview: Overview) => number;
  readonly View: (props: ViewProps) => VNode;
}

const TABS: Tab[] = [
  { title: 'Operations', name: undefined, size: (all) => all.operations.length, View: Operations },
  { title: 'Fields', name: 'fields', size: (all) => all.fields.length, View: Fields },
  { title: 'Loaders', name: 'loaders', size: (all) => all.loaders.length, View: Loaders },
  { title: 'Clients', name: 'clients', size: (all) => all.clients.length, View: Clients },
  { title: 'Limits', name: 'limits', View: Limits },
];

export function Figures({ overview, address }: ViewProps): VNode {
  const current = TABS.find(({ name }) => name === address.table) ?? TABS[0];
  return (
    <section class="card" aria-label="Figures">
      <div class="head">
        <nav id="tabs" aria-label="Table" data-arrows>
          {TABS.map((tab) => (
            <a
              class="tab"
              href={linkTo({ ...FRESH_TABLE, table: tab.name })}
              aria-current={tab === current}
              data-stop
            >
              {tab.title}
              {tab.size && <span class="faint"> {number(tab.size(overview))}</span>}
            </a>
          ))}
        </nav>
        <input
          id="filter"
          type="search"
          placeholder="Filter  /"
          aria-label="Filter the table"
          value={address.filter ?? ''}
          onInput={(event) => typeInto('filter', event.currentTarget.value)}
        />
      </div>
      <current.View overview={overview} address={address} />
    </section>
  );
}

function Operations({ overview, address }: ViewProps): VNode {
  const isChosen = (one: Overview['clients'][number]): boolean => clientKey(one) === address.client;
  const rows =
    address.client === undefined
      ? overview.operations
      : overview.operations.flatMap((operation) =>
          operation.clients
            .filter(isChosen)
            .map((own) => ({ ...operation, ...own, name: operation.name })),
        );
  const client = overview.clients.find(isChosen);
  const all = address.client === undefined ? overview.totals : client;
  const unlisted = (all?.count ?? 0) - sum(rows, (row) => row.count);
  return (
    <>
      {address.client !== undefined && (
        <p id="narrowed" class="caption">
          The runs from <strong>{client ? clientName(client) : 'one client'}</strong>.{' '}
          <a href={linkTo({ client: undefined })}>Show all</a>
        </p>
      )}
      <MainTable columns={OPERATION_COLUMNS} rows={rows} textOf={operationText} address={address} />
      {unlisted > 0 && (
        <p id="unlisted" class="caption">
          Not in this table: {count(unlisted, 'older run')}. It keeps the operations that ran last.
        </p>
      )}
    </>
  );
}

function Fields({ overview, address }: ViewProps): VNode {
  return (
    <>
      <MainTable
        columns={FIELD_COLUMNS}
        rows={overview.fields}
        textOf={(row) => row.field}
        address={address}
      />
      <p class="caption">
        Totals over the traced runs. Calls that overlap count once in a time, as in the trace. A
        batch that serves two fields counts for both.
      </p>
    </>
  );
}

function Loaders({ overview, address }: ViewProps): VNode {
  return (
    <>
      <MainTable
        columns={LOADER_COLUMNS}
        rows={overview.loaders}
        textOf={(row) => row.loader}
        address={address}
      />
      <p class="caption">
        Totals over the traced runs. A fetch that several operations shared counts as a batch of
        each, and its backend calls are not seen.
      </p>
    </>
  );
}

function Clients({ overview, address }: ViewProps): VNode {
  return (
    <MainTable
      columns={CLIENT_COLUMNS}
      rows={overview.clients}
      textOf={clientName}
      address={address}
    />
  );
}
