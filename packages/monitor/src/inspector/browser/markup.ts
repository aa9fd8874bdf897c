export const MARKUP = `
<header class="top">
  <svg viewBox="0 0 28 28" width="28" height="28" aria-hidden="true">
    <rect width="28" height="28" rx="8"/><path d="M7 9h8M10 14h9M15 19h6"/>
  </svg>
  <h1>Sluice <span>inspector</span></h1>
  <p id="totals"></p>
  <button id="live" class="button" aria-pressed="true" title="Refresh every two seconds">Live</button>
  <button id="theme" class="button" aria-label="Switch theme">Theme</button>
</header>
<noscript><p class="problem">The inspector needs JavaScript.</p></noscript>
<p id="problem" class="problem" role="alert" hidden></p>
<main>
  <section id="welcome" class="card" hidden>
    <div class="sketch" aria-hidden="true"><i></i><i></i><i></i><i></i></div>
    <h2>No operations yet</h2>
    <p>Send this server a GraphQL request. It will appear here within two seconds.</p>
    <pre id="sample"></pre>
    <p>Still nothing? Each process has a monitor of its own, and it sees only the operations that
      its <code>enabled</code> option lets through.</p>
  </section>
  <div id="dashboard" hidden>
    <section class="card" aria-label="Figures">
      <div class="head">
        <div id="tabs" role="group" aria-label="Table" data-arrows></div>
        <input id="filter" type="search" placeholder="Filter  /" aria-label="Filter the table">
      </div>
      <div class="scroll"><table id="table"></table></div>
    </section>
    <section class="card" aria-labelledby="findings-title">
      <div class="head"><h2 id="findings-title">Findings</h2></div>
      <div class="scroll"><ul id="findings" data-arrows></ul></div>
    </section>
    <section id="trace" class="card" aria-label="Trace" tabindex="-1"></section>
  </div>
</main>
`;
