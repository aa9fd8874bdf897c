// A list that is marked `data-arrows` is one stop for Tab. The arrow keys move between its `data-stop`s.

const stopsIn = (list: Element): HTMLElement[] => [
  ...list.querySelectorAll<HTMLElement>('[data-stop]'),
];

export function updateTabStops(): void {
  for (const list of document.querySelectorAll('[data-arrows]')) {
    const stops = stopsIn(list);
    const current =
      stops.find((stop) => stop === document.activeElement) ??
      stops.find((stop) => stop.ariaCurrent === 'true') ??
      stops[0];
    for (const stop of stops) stop.tabIndex = stop === current ? 0 : -1;
  }
}

export function onKeyDown(event: KeyboardEvent): void {
  const target = event.target as HTMLElement;
  if (event.altKey || event.ctrlKey || event.metaKey || target.matches('input')) return;
  const next = event.key === '/' ? document.getElementById('filter') : neighbour(target, event.key);
  if (!next) return;
  event.preventDefault();
  next.focus();
  updateTabStops();
}

function neighbour(stop: HTMLElement, key: string): HTMLElement | undefined {
  const list = stop.closest('[data-arrows]');
  if (list === null) return undefined;
  const stops = stopsIn(list);
  const at = stops.indexOf(stop);
  const [before, after] = [stops[at - 1] ?? stop, stops[at + 1] ?? stop];
  const moves = { ArrowUp: before, ArrowLeft: before, ArrowDown: after, ArrowRight: after };
  return { ...moves, Home: stops[0], End: stops.at(-1) }[key];
}
