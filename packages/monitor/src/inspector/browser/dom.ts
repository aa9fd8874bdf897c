/** Browser code: elements, numbers and focus. Text enters the page only as text nodes. */
export const DOM = `
const byId = (id) => document.getElementById(id);

function h(tag, attributes, ...children) {
  const [name, ...classes] = tag.split('.');
  const element = document.createElement(name);
  element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes ?? {})) {
    if (typeof value === 'function') element.addEventListener(key, value);
    else if (key === 'style') Object.assign(element.style, value);
    else if (value != null) element.setAttribute(key, value);
  }
  element.append(...present(children));
  return element;
}

const present = (children) => children.flat(Infinity).filter((child) => child != null && child !== false);

/** Replaces an element's content, and gives the focus back to the control with the same key. */
function fill(element, ...children) {
  const key = element.contains(document.activeElement) && document.activeElement.dataset.key;
  element.replaceChildren(...present(children));
  if (!key) return;
  const controls = [...element.querySelectorAll('[data-key]')];
  controls.find((control) => control.dataset.key === key)?.focus({ preventScroll: true });
}

/** A list is one stop for Tab. The arrow keys move within it. */
function rove(list) {
  const controls = [...list.querySelectorAll('[data-key]')];
  const stop =
    controls.find((control) => control === document.activeElement) ??
    controls.find((control) => control.matches('[aria-current=true], [aria-pressed=true]')) ??
    controls[0];
  for (const control of controls) control.tabIndex = control === stop ? 0 : -1;
}

document.addEventListener('keydown', (event) => {
  const list = event.target.closest('[data-arrows]');
  if (!list || event.altKey || event.ctrlKey || event.metaKey) return;
  const controls = [...list.querySelectorAll('[data-key]')];
  const at = controls.indexOf(event.target);
  const moves = { ArrowDown: at + 1, ArrowRight: at + 1, ArrowUp: at - 1, ArrowLeft: at - 1 };
  const to = { ...moves, Home: 0, End: controls.length - 1 }[event.key];
  if (to === undefined) return;
  event.preventDefault();
  controls[to]?.focus();
  rove(list);
});

const NONE = '–';
const number = (value) => (value == null ? NONE : Math.round(value).toLocaleString('en'));
const count = (value, one, many = one + 's') => number(value) + ' ' + (value === 1 ? one : many);
const clock = (at) => new Date(at).toLocaleTimeString([], { hourCycle: 'h23' });

function time(ms) {
  if (ms == null) return NONE;
  if (ms === 0) return '0 ms';
  if (ms >= 120000) return (ms / 60000).toFixed(1) + ' min';
  if (ms >= 1000) return (ms / 1000).toFixed(ms < 10000 ? 2 : 1) + ' s';
  return ms.toFixed(ms < 1 ? 2 : ms < 100 ? 1 : 0) + ' ms';
}

const titleOf = ({ name, signature }) => name ?? (signature.slice(0, 80) || '(unreadable request)');
const clientName = ({ name, version }) => (name ?? '(unnamed)') + (version ? ' ' + version : '');

const KINDS = { slow: 'Slow', 'n+1': 'N+1', regression: 'Regression', underpriced: 'Underpriced' };
const badge = (kind) => h('span.badge', { 'data-kind': kind }, KINDS[kind]);
`;
