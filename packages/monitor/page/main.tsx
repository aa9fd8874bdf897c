import { render } from 'preact';
import { onKeyDown, updateTabStops } from './keyboard.ts';
import { Session } from './session.ts';
import { App } from './views/app.tsx';

/** A release that the page never hears of, as over a context menu, must not stop it for good. */
const LONGEST_PRESS_MS = 3000;

const session = new Session(draw);
let press: number | undefined;

/** Not during a click: a row that moved between the press and the release would not get it. */
function draw(): void {
  if (press !== undefined) return;
  const focused = document.activeElement as HTMLElement | null;
  render(<App session={session} />, document.getElementById('app')!);
  // An element loses the focus when it moves within its list.
  if (document.activeElement === document.body) focused?.focus({ preventScroll: true });
  updateTabStops();
}

function holdDrawingFor(ms: number): void {
  clearTimeout(press);
  press = setTimeout(() => {
    press = undefined;
    draw();
  }, ms);
}

addEventListener('pointerdown', () => holdDrawingFor(LONGEST_PRESS_MS));
addEventListener('pointerup', () => holdDrawingFor(0));
addEventListener('pointercancel', () => holdDrawingFor(0));
addEventListener('keydown', onKeyDown);
addEventListener('hashchange', () => session.follow());
document.addEventListener('visibilitychange', () => session.refreshNow());
draw();
void session.keepFresh();
