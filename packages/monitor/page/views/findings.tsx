import type { VNode } from 'preact';
import type { Finding } from '../../src/snapshot/finding.ts';
import { linkTo } from '../address.ts';
import { clock, number, titleOf } from '../format.ts';
import { Badge, Note, revealTrace, type ViewProps } from './parts.tsx';

const MAX_NAMED = 3;

export function Findings({ overview, address }: ViewProps): VNode {
  const { findings, notice } = overview;
  return (
    <section class="card findings" aria-labelledby="findings-title">
      <div class="head">
        <h2 id="findings-title">
          Findings <span class="faint">{number(findings.length)}</span>
        </h2>
      </div>
      <div id="findings" class="scroll">
        <ul data-arrows>
          {findings
            .toSorted((a, b) => keyOf(a).localeCompare(keyOf(b)))
            .map((finding) => (
              <Item key={keyOf(finding)} finding={finding} overview={overview} address={address} />
            ))}
        </ul>
        {notice && <Note title="No backend call seen">{notice}</Note>}
        {findings.length === 0 && !notice && (
          <Note title="Nothing to mend">
            Slow operations, N+1 fields, regressions and underpriced queries will be listed here.
          </Note>
        )}
      </div>
    </section>
  );
}

/** Also the order, so that the list stands still while findings recur. */
function keyOf(finding: Finding): string {
  const { kind, operation } = finding;
  return kind === 'n+1'
    ? `${kind} ${finding.field} ${finding.loader}`
    : `${kind} ${titleOf(operation)} ${operation.fingerprint}`;
}

function Item({ finding, overview, address }: ViewProps & { finding: Finding }): VNode {
  const { kind, operation, traceId, occurrences, seenAt } = finding;
  const operations =
    kind === 'n+1'
      ? overview.operations.filter((one) => one.nPlusOneFields.includes(finding.field))
      : [];
  const trace = traceId?.toString();
  const isCurrent = [operation, ...operations].some((one) => one.fingerprint === address.operation);
  const names = operations.map(titleOf).toSorted();
  return (
    <li>
      <a
        class="finding"
        href={linkTo({
          operation: operation.fingerprint,
          trace,
          monitor: trace && overview.monitor,
        })}
        onClick={revealTrace}
        aria-current={isCurrent}
        data-stop
      >
        <span class="line">
          <Badge kind={kind} />
          <strong class="clip">{kind === 'n+1' ? finding.field : titleOf(operation)}</strong>
          <span class="faint">
            {number(occurrences)}× · {clock(seenAt)}
          </span>
        </span>
        <span>
          {finding.message}
          {names.length > 0 && ` Seen in ${names.slice(0, MAX_NAMED).join(', ')}`}
          {names.length > MAX_NAMED && ` and ${number(names.length - MAX_NAMED)} more`}
          {names.length > 0 && '.'}
        </span>
        {kind === 'n+1' && finding.statement && <code class="statement">{finding.statement}</code>}
        <span class="advice">{finding.advice}</span>
      </a>
    </li>
  );
}
