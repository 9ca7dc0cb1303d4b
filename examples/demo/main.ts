/** The page: turns drags and key presses into requests to the worker, and shows its answers. */

import { Picture } from './draw.ts';
import { type Disc, type Flight, firstScene, moveDisc, type Point, type Request } from './scene.ts';

const KEY_MOVES: Record<string, Point> = {
  ArrowLeft: [-0.2, 0],
  ArrowRight: [0.2, 0],
  ArrowUp: [0, -0.2],
  ArrowDown: [0, 0.2],
};

const svg = document.querySelector('svg') as SVGSVGElement;
const scene = firstScene();
const picture = new Picture(svg, scene);
const worker = new Worker(new URL('./worker.ts', import.meta.url), { type: 'module' });

/** While the worker is busy, only the latest request waits, so that the flight never falls behind the pointer. */
let waiting: Request | undefined;
let isBusy = false;

worker.addEventListener('message', ({ data }: MessageEvent<Flight>) => {
  picture.showFlight(data);
  showFigures(data);
  isBusy = false;
  sendWaiting();
});
worker.addEventListener('error', ({ message }) => show('status', message ?? 'the solver could not be loaded'));
document.getElementById('fresh')?.addEventListener('click', () => request(true));
for (const [disc, handle] of picture.handles) makeMovable(disc, handle);
request(true);
if (!matchMedia('(prefers-reduced-motion)').matches) animate(0, 0);

function request(isFresh: boolean): void {
  waiting = { scene, isFresh: isFresh || waiting?.isFresh === true };
  if (!isBusy) sendWaiting();
}

function sendWaiting(): void {
  isBusy = waiting !== undefined;
  svg.setAttribute('aria-busy', String(isBusy));
  if (waiting) worker.postMessage(waiting);
  waiting = undefined;
}

function makeMovable(disc: Disc, handle: SVGElement): void {
  const moveTo = (place: Point): void => {
    moveDisc(scene, disc, place);
    picture.showDiscs();
    request(false);
  };
  let grip: Point = [0, 0];
  handle.addEventListener('pointerdown', (event) => {
    const { x, y } = inMetres(event);
    grip = [disc.centre[0] - x, disc.centre[1] - y];
    handle.setPointerCapture(event.pointerId);
  });
  handle.addEventListener('pointermove', (event) => {
    if (!handle.hasPointerCapture(event.pointerId)) return;
    const { x, y } = inMetres(event);
    moveTo([x + grip[0], y + grip[1]]);
  });
  handle.addEventListener('keydown', (event) => {
    const move = KEY_MOVES[event.key];
    if (!move) return;
    event.preventDefault();
    moveTo([disc.centre[0] + move[0], disc.centre[1] + move[1]]);
  });
}

function inMetres({ clientX, clientY }: PointerEvent): DOMPoint {
  return new DOMPoint(clientX, clientY).matrixTransform(svg.getScreenCTM()?.inverse());
}

function showFigures(flight: Flight): void {
  show('effort', flight.effort.toFixed(2));
  show('status', flight.status);
  show('iterations', `${flight.iterations}, ${flight.isWarm ? 'warm' : 'cold'}`);
  show('time', `${(1000 * flight.seconds).toFixed(0)} ms`);
  show('variables', flight.variableCount.toLocaleString('en'));
  show('constraints', flight.constraintCount.toLocaleString('en'));
}

function show(id: string, text: string): void {
  (document.getElementById(id) as HTMLElement).textContent = text;
}

function animate(share: number, lastTime: number): void {
  requestAnimationFrame((time) => animate(picture.fly(share, (time - lastTime) / 1000), time));
}
