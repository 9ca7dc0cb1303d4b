/** The first iterate of a solve. */
import { expectArrays } from '../../linalg/arena.ts';
import { clamp } from '../../linalg/vectors.ts';
import { meanProductMu, muForChange, resumedMu } from '../barrier/first-mu.ts';
import { chooseColdPoint, placeCold } from '../iterate/cold-start.ts';
import { Iterate } from '../iterate/iterate.ts';
import { createDirection, type Direction } from '../iterate/step.ts';
import {
  type Change,
  guessChange,
  isLarge,
  loadMultipliers,
  measureChange,
  mixWithCold,
  recentre,
  unblock,
} from '../iterate/warm-start.ts';
import { InertiaCorrection } from '../kkt/inertia-correction.ts';
import type { KktSystems } from '../kkt/systems.ts';
import { NewtonDirection } from '../newton/newton-direction.ts';
import type { Instance } from '../problem/instance.ts';
import { reduce } from '../problem/reduction.ts';
import { chooseScaling } from '../problem/scaling.ts';
import { StandardForm } from '../problem/standard-form.ts';

/** About what the vectors of a solve take. */
const BYTES_PER_VARIABLE_OR_ROW = 300;

export interface FirstIterate {
  readonly iterate: Iterate;
  /** False if no point near the user's start has finite values and derivatives. */
  readonly isFinitePoint: boolean;
}

/** Scales the problem at its cold start, brings it into standard form, and puts an iterate there. */
export function createFirstIterate(instance: Instance): FirstIterate {
  const { x, sizes, slopes } = chooseColdPoint(instance);
  expectArrays(BYTES_PER_VARIABLE_OR_ROW * (x.length + instance.constraintLower.length));
  const reduction = reduce(instance, instance.evaluator.jacobian());
  const iterate = new Iterate(new StandardForm(instance, reduction, chooseScaling(instance, x, sizes, slopes)));
  instance.clock.checkSetUp();
  return { iterate, isFinitePoint: placeCold(iterate, x) };
}

/**
 * Moves the iterate to an earlier result, and returns the μ to go on with. Undefined if anything is not finite there.
 * `systems` is given where a Newton step is affordable.
 */
export function startWarm(
  iterate: Iterate,
  earlier: NonNullable<Instance['warmStart']>,
  systems?: KktSystems,
): number | undefined {
  if (!iterate.placeAt(earlier.x, clamp)) return undefined;
  const resumed = resumedMu(iterate, earlier.barrier);
  loadMultipliers(iterate, earlier, resumed);
  iterate.measure();
  if (iterate.z.length === 0) return resumed;
  if (!systems) return openFor(iterate, guessChange(iterate), resumed);
  const step = findNewtonStep(iterate, resumed, systems);
  const change = step && measureChange(iterate, step);
  if (!change) return resumed;
  if (isLarge(change)) return mixWithCold(iterate, step) ? meanProductMu(iterate) : undefined;
  unblock(iterate, step, change);
  return openFor(iterate, change, resumed);
}

/** Raises μ as far as the change calls for, and centres the iterate for it. */
function openFor(iterate: Iterate, change: Change, resumed: number): number | undefined {
  if (!(change.distance > 0 && change.z > 0)) return resumed;
  const mu = muForChange(resumed, change);
  return recentre(iterate, change, mu) ? mu : undefined;
}

function findNewtonStep(iterate: Iterate, mu: number, systems: KktSystems): Direction | undefined {
  const newton = new NewtonDirection(
    iterate.form,
    systems,
    new InertiaCorrection(iterate.form.instance.evaluator.hasConstantJacobian),
  );
  const step = createDirection(iterate.form);
  return newton.factor(iterate, mu) && newton.solveCentred(iterate, mu, step) ? step : undefined;
}
