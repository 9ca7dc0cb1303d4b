/** Shows a scene and its flight in the page's SVG picture, whose units are metres. */

import { type Disc, DURATION, discsOf, type Flight, type Scene, STEPS } from './scene.ts';

/** Metres of exhaust for each m/s² of thrust. */
const EXHAUST_SCALE = 0.08;
/** An obstacle with a lower price does not touch the flight. */
const LEAST_PRICE = 0.05;
const SLOW_HUE = 205;
const FAST_HUE = 45;

export class Picture {
  /** The element of each disc, for the page to listen to. */
  readonly handles: Map<Disc, SVGElement>;
  private readonly scene: Scene;
  private readonly exhaust: SVGElement;
  private readonly segments: SVGElement[];
  private readonly craft: SVGElement;
  private flight: Flight | undefined;

  constructor(svg: SVGSVGElement, scene: Scene) {
    this.scene = scene;
    this.exhaust = add(svg, 'path', { class: 'exhaust' });
    const track = add(svg, 'g', { class: 'track' });
    this.segments = Array.from({ length: STEPS }, () => add(track, 'path'));
    this.handles = new Map(discsOf(scene).map((disc) => [disc, addHandle(svg, scene, disc)]));
    this.craft = add(svg, 'path', { class: 'craft', d: 'M.24 0L-.16 .15L-.07 0L-.16 -.15Z', visibility: 'hidden' });
    this.showDiscs();
  }

  showDiscs(): void {
    for (const [{ centre }, handle] of this.handles) set(handle, { transform: `translate(${centre})` });
  }

  showFlight(flight: Flight): void {
    this.flight = flight;
    const { position, velocity, thrust, prices } = flight;
    const speeds = this.segments.map((_, step) => Math.hypot(...row(velocity, step)));
    const topSpeed = Math.max(...speeds);
    const plumes = this.segments.map((segment, step) => {
      const hue = SLOW_HUE + (FAST_HUE - SLOW_HUE) * (speeds[step] / topSpeed) ** 2;
      set(segment, { d: `M${row(position, step)}L${row(position, step + 1)}`, stroke: `hsl(${hue} 90% 62%)` });
      return `M${row(position, step)}l${row(thrust, step).map((part) => -EXHAUST_SCALE * part)}`;
    });
    set(this.exhaust, { d: plumes.join('') });
    this.scene.obstacles.forEach((obstacle, index) => {
      const handle = this.handles.get(obstacle) as SVGElement;
      const isTouched = handle.classList.toggle('touched', prices[index] >= LEAST_PRICE);
      (handle.lastChild as SVGElement).textContent = isTouched ? `λ = ${prices[index].toFixed(1)}` : '';
    });
  }

  /** Moves the craft on from a share of its flight, and gives the new share. */
  fly(share: number, seconds: number): number {
    if (!this.flight) return share;
    const { position, velocity } = this.flight;
    const next = (share + seconds / DURATION) % 1;
    const [u, v] = between(velocity, next * STEPS);
    const transform = `translate(${between(position, next * STEPS)}) rotate(${(Math.atan2(v, u) * 180) / Math.PI})`;
    set(this.craft, { transform, visibility: 'visible' });
    return next;
  }
}

function addHandle(svg: SVGElement, { start, goal }: Scene, disc: Disc): SVGElement {
  const name = disc === start ? 'start' : disc === goal ? 'goal' : 'obstacle';
  const kind = name === 'obstacle' ? name : 'terminal';
  const handle = add(svg, 'g', { class: `disc ${kind}`, tabindex: 0, role: 'button', 'aria-label': name });
  add(handle, 'circle', { r: disc.radius });
  // Text is set large and scaled down, since browsers lay out tiny fonts badly.
  const label = add(handle, 'text', { transform: `translate(0 ${kind === 'terminal' ? -0.5 : 0}) scale(0.016)` });
  if (kind === 'terminal') label.textContent = name;
  return handle;
}

function row(rows: Float64Array, index: number): number[] {
  return [rows[2 * index], rows[2 * index + 1]];
}

function between(rows: Float64Array, place: number): number[] {
  const step = Math.floor(place);
  const next = row(rows, step + 1);
  return row(rows, step).map((value, axis) => value + (place - step) * (next[axis] - value));
}

function add(parent: Element, tag: string, attributes: Record<string, string | number> = {}): SVGElement {
  const element = parent.appendChild(document.createElementNS('http://www.w3.org/2000/svg', tag));
  set(element, attributes);
  return element;
}

function set(element: Element, attributes: Record<string, string | number>): void {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
}
