export const STYLE = `
:root {
  color-scheme: light dark;
  --page: light-dark(#f4f6f9, #0d1117);
  --card: light-dark(#fff, #151b24);
  --line: light-dark(#e2e7ee, #272f3c);
  --grid: light-dark(#27406b14, #9db8e614);
  --text: light-dark(#17202e, #e4e9f1);
  --faint: light-dark(#616d80, #8f9bae);
  --own: light-dark(#4163e8, #7b96ff);
  --batch: light-dark(#08806f, #35c9b0);
  --phase: light-dark(#b3bdcc, #4a566a);
  --bad: light-dark(#cc2f4a, #ff8093);
  --warn: light-dark(#a35a00, #f0b04d);
  --violet: light-dark(#7c42d1, #bf9bff);
  --chosen: color-mix(in srgb, var(--own) 9%, transparent);
  --mono: ui-monospace, 'JetBrains Mono', 'SF Mono', Menlo, Consolas, monospace;
}
:root[data-theme=light] { color-scheme: light; }
:root[data-theme=dark] { color-scheme: dark; }
* { box-sizing: border-box; margin: 0; }
[hidden] { display: none !important; }
body {
  max-width: 1560px; margin: auto; padding: 0 24px 24px; background: var(--page); color: var(--text);
  font: 13px/1.45 Inter, system-ui, sans-serif;
}
button, input { font: inherit; color: inherit; background: none; border: 0; padding: 0; }
button, summary { cursor: pointer; text-align: left; }
:focus-visible { outline: 2px solid var(--own); outline-offset: -2px; border-radius: 6px; }
code, pre { font: 12px/1.5 var(--mono); font-variant-ligatures: none; }
pre { padding: 12px 14px; border-radius: 8px; background: var(--page); white-space: pre-wrap; overflow-wrap: anywhere; }
h1 { font-size: 16px; font-weight: 650; letter-spacing: -0.01em; }
h2, strong { font-size: inherit; font-weight: 600; }
h1 span, .faint, #totals { color: var(--faint); font-weight: 400; }
.bad { color: var(--bad); font-weight: 500; }
.clip { min-width: 0; overflow: hidden; text-overflow: ellipsis; white-space: nowrap; }
.note, td.note { padding: 32px 24px; color: var(--faint); text-align: center; }
.note strong { display: block; color: var(--text); }
.problem { margin-bottom: 16px; padding: 10px 16px; border: 1px solid; border-radius: 10px; color: var(--bad); }

.top { display: flex; flex-wrap: wrap; align-items: center; gap: 10px; padding: 16px 0; }
.top rect { fill: var(--own); }
.top path { stroke: var(--card); stroke-width: 3; stroke-linecap: round; }
#totals { flex: 1 1 220px; margin-left: 8px; }
.button, input {
  padding: 5px 11px; border: 1px solid var(--line); border-radius: 7px; background: var(--card);
  color: inherit; text-decoration: none; white-space: nowrap;
}
.button { font-weight: 500; }
.button:hover { border-color: var(--phase); }
#live::before { content: ''; display: inline-block; width: 7px; height: 7px; margin: 0 7px 1px 0; border-radius: 50%; background: var(--phase); }
#live[aria-pressed=true]::before { background: var(--batch); }
#live[aria-pressed=false] { color: var(--faint); }

#dashboard { display: grid; grid-template-columns: minmax(0, 5fr) minmax(0, 3fr); gap: 16px; }
.card { border: 1px solid var(--line); border-radius: 12px; background: var(--card); overflow: hidden; box-shadow: 0 1px 2px #0000000a; }
.head { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 14px; min-height: 49px; padding: 8px 16px; border-bottom: 1px solid var(--line); }
.scroll { max-height: 330px; overflow: auto; scroll-padding-top: 36px; }
#tabs { display: flex; flex: 1; gap: 2px; margin-left: -8px; }
.tab { padding: 6px 10px; border-radius: 7px; color: var(--faint); font-weight: 600; white-space: nowrap; }
.tab:hover, .tab[aria-pressed=true] { color: var(--text); }
.tab[aria-pressed=true] { background: var(--grid); }
input { width: 170px; }

table { width: 100%; border-spacing: 0; }
th, td, .figure { text-align: right; white-space: nowrap; font-variant-numeric: tabular-nums; }
th, td { height: 36px; padding: 0 10px; }
th { position: sticky; top: 0; height: 32px; background: var(--card); color: var(--faint); font-size: 12px; font-weight: 500; }
td { border-top: 1px solid var(--grid); }
:is(th, td:not(.note)):first-child { width: 100%; min-width: 180px; max-width: 0; padding-left: 16px; overflow: hidden; text-align: left; text-overflow: ellipsis; }
:is(th, td):last-child { padding-right: 16px; }
th button { padding: 4px; margin: -4px; }
th[aria-sort], th button:hover { color: var(--text); }
th[aria-sort=descending] button::after { content: ' ↓' / ''; }
th[aria-sort=ascending] button::after { content: ' ↑' / ''; }
tr:has(.name) { cursor: pointer; }
tr:has(.name):hover, .finding:hover { background: var(--grid); }
tr:has([aria-current=true]), .finding[aria-current=true] { background: var(--chosen); }
.name { display: flex; align-items: center; gap: 8px; width: calc(100% + 6px); margin-left: -6px; padding: 5px 6px; font-weight: 500; }
.name .clip { min-width: 48px; }
.type, .badge, .chip { flex: none; border-radius: 5px; font-size: 11px; line-height: 18px; white-space: nowrap; }
.type, .badge { background: color-mix(in srgb, currentColor 12%, transparent); font-weight: 600; }
.type { width: 18px; color: var(--faint); text-align: center; }
.badge { padding: 0 6px; color: var(--bad); }
.chip { padding: 0 6px; background: var(--grid); color: var(--faint); }
[data-kind=slow] { color: var(--warn); }
[data-kind=regression] { color: var(--violet); }
[data-kind=underpriced], [data-type=mutation] { color: var(--own); }
[data-type=subscription] { color: var(--batch); }

#findings { padding: 0; list-style: none; }
#findings li + li { border-top: 1px solid var(--grid); }
.finding { display: grid; grid-template-columns: minmax(0, 1fr); gap: 3px; width: 100%; padding: 11px 16px; overflow-wrap: anywhere; }
.line { display: flex; align-items: center; gap: 8px; }
.line .faint { margin-left: auto; font-size: 12px; white-space: nowrap; }
.advice { color: var(--faint); font-size: 12px; }

#trace { grid-column: 1 / -1; overflow: clip; }
#trace h2 { max-width: min(100%, 380px); font-size: 14px; }
.facts { display: flex; flex: 1 1 300px; flex-wrap: wrap; column-gap: 14px; color: var(--faint); overflow-wrap: anywhere; }
.facts strong { color: var(--text); }
.runs { display: flex; height: 28px; }
.runs button { display: flex; align-items: end; width: 8px; padding: 1px; border-radius: 2px; }
.runs button:focus-visible { outline-offset: 0; }
.runs i { width: 100%; min-height: 3px; border-radius: 2px; background: var(--phase); }
.runs .failed { background: var(--bad); }
.runs button:is(:hover, [aria-current=true]) i { background: var(--own); }
.waterfall { padding-bottom: 6px; }
.row { display: grid; grid-template-columns: minmax(240px, 27%) minmax(0, 1fr) 72px 72px; align-items: center; height: 26px; padding: 0 16px; }
.row.pointed, .row.tied { background: var(--chosen); }
.row.tied { box-shadow: inset 3px 0 var(--batch); }
.axis { height: 34px; color: var(--faint); font-size: 12px; }
.axis .lane span { position: absolute; top: 9px; font-size: 11px; white-space: nowrap; }
.label { display: flex; align-items: center; gap: 6px; padding-right: 12px; overflow: hidden; }
.phase-name { color: var(--faint); }
.loader { color: var(--batch); }
.elbow { flex: none; width: 8px; height: 9px; margin: -8px 0 0 3px; border: solid var(--batch); border-width: 0 0 1.5px 1.5px; border-bottom-left-radius: 4px; }
.lane { position: relative; height: 100%; }
.row:focus-visible { outline: 0; box-shadow: inset 0 0 0 2px var(--own); }
#rows .lane { background: linear-gradient(90deg, var(--grid) 1px, transparent 0) 0 0 / var(--step) 100%; }
.bar { position: absolute; top: 7px; min-width: 2px; height: 12px; border-radius: 3px; print-color-adjust: exact; forced-color-adjust: none; }
.phase { top: 10px; height: 6px; background: var(--phase); }
.own { background: var(--own); }
.own.alarm { background: var(--bad); }
.batch { background: var(--batch); }
.wait {
  --stripe: color-mix(in srgb, var(--own) 42%, transparent);
  background: repeating-linear-gradient(135deg, var(--stripe) 0 1.5px, var(--chosen) 0 5px);
  box-shadow: inset 0 0 0 1px var(--stripe);
}
.legend { gap: 14px; white-space: nowrap; }
.legend .bar { position: static; display: inline-block; width: 14px; height: 10px; margin: 0 6px -1px 0; }
#detail, summary { padding: 9px 16px; border-top: 1px solid var(--line); color: var(--faint); font-size: 12px; overflow-wrap: anywhere; }
#trace:has(.pointed) #detail { position: sticky; bottom: 0; background: var(--card); color: var(--text); }
details { overflow-x: auto; }
details pre { margin: 2px 16px 10px; }

#welcome { display: grid; justify-items: center; gap: 14px; padding: 80px 24px; text-align: center; }
#welcome h2 { font-size: 20px; }
#welcome p { max-width: 480px; color: var(--faint); }
.sketch { display: grid; gap: 7px; width: 180px; margin-bottom: 8px; }
.sketch i { width: 100%; height: 10px; border-radius: 4px; background: var(--line); }
.sketch :nth-child(2) { width: 35%; background: var(--own); }
.sketch :nth-child(3) { width: 40%; margin-left: 35%; background: var(--batch); }
.sketch :nth-child(4) { width: 25%; margin-left: 75%; background: var(--own); }

@media (max-width: 1000px) {
  body { padding: 0 12px 12px; }
  #dashboard { grid-template-columns: minmax(0, 1fr); }
}
@media (max-width: 800px) {
  h1 { flex: 1; }
  #totals { flex-basis: 100%; order: 1; margin: 0; }
  input { flex: 1 1 100px; }
  .row { grid-template-columns: minmax(0, 1fr) 64px 64px; height: auto; padding-top: 4px; }
  .lane { grid-area: 2 / 1 / 3 / -1; height: 24px; }
  .axis .lane span:nth-child(even) { display: none; }
  .legend { flex-wrap: wrap; row-gap: 0; }
}
`;
