/** What the page and the solver's worker tell each other. Lengths are in metres. */

export type Point = [x: number, y: number];

export interface Disc {
  centre: Point;
  readonly radius: number;
}

export interface Scene {
  readonly start: Disc;
  readonly goal: Disc;
  readonly obstacles: readonly Disc[];
}

export interface Request {
  readonly scene: Scene;
  /** Forget the last flight, and start from a straight line. */
  readonly isFresh: boolean;
}

export interface Flight {
  readonly status: string;
  readonly effort: number;
  /** Rows of x and y, one for each time step. */
  readonly position: Float64Array;
  readonly velocity: Float64Array;
  readonly thrust: Float64Array;
  /** For each obstacle, the rate at which the effort grows with its radius. */
  readonly prices: number[];
  readonly isWarm: boolean;
  readonly iterations: number;
  readonly seconds: number;
  readonly variableCount: number;
  readonly constraintCount: number;
}

export const WIDTH = 16;
export const HEIGHT = 8;
export const STEPS = 100;
/** Of the flight, in seconds. */
export const DURATION = 5;
/** The flight keeps this far from each obstacle. */
export const CLEARANCE = 0.12;
/** Discs stay this far apart, so that a flight can always pass between them. */
const GAP = 3 * CLEARANCE;

export function firstScene(): Scene {
  const disc = (x: number, y: number, radius: number): Disc => ({ centre: [x, y], radius });
  return {
    start: disc(0.9, 4.6, 0.2),
    goal: disc(15.1, 3.4, 0.2),
    obstacles: [
      disc(3.3, 4.1, 1.15),
      disc(6.3, 5, 1.35),
      disc(9.5, 3.05, 1.45),
      disc(12.7, 4.05, 1.05),
      disc(5.6, 1.4, 0.65),
      disc(11, 6.6, 0.75),
    ],
  };
}

export function discsOf({ start, goal, obstacles }: Scene): Disc[] {
  return [start, goal, ...obstacles];
}

export function distance([x, y]: Point, [u, v]: Point): number {
  return Math.hypot(x - u, y - v);
}

/** Moves a disc towards a point. It slides around another disc, and stays put where there is no room. */
export function moveDisc(scene: Scene, disc: Disc, [x, y]: Point): void {
  const margin = disc.radius + GAP;
  const within = (value: number, extent: number): number => Math.min(Math.max(value, margin), extent - margin);
  const overlap = (other: Disc, place: Point): number => margin + other.radius - distance(place, other.centre);
  const others = discsOf(scene).filter((other) => other !== disc);
  let place: Point = [x, y];
  for (const other of others) {
    const [u, v] = other.centre;
    const angle = Math.atan2(place[1] - v, place[0] - u);
    const reach = margin + other.radius;
    if (overlap(other, place) > 0) place = [u + reach * Math.cos(angle), v + reach * Math.sin(angle)];
  }
  place = [within(place[0], WIDTH), within(place[1], HEIGHT)];
  if (others.every((other) => overlap(other, place) < CLEARANCE / 2)) disc.centre = place;
}
