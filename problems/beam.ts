import { defineProblem, equal, type Problem } from '../dsl/index.ts';
import { checkSize, differences, midpoints, tabulate } from './grid.ts';

/** A clamped beam under an axial load, on n intervals. It buckles, so the problem is far from convex. */
export function beam(n: number): Problem<'angle' | 'deflection' | 'curvature', 'slope' | 'bending', never> {
  checkSize('beam', n, 2);
  const h = 1 / n;
  const init = tabulate(n + 1, (i) => 0.05 * Math.cos(i * h));
  const clamped = (limit: number): Float64Array => tabulate(n + 1, (i) => (i === 0 || i === n ? 0 : limit));
  return defineProblem({
    name: `beam(${n})`,
    variables: {
      angle: { init, lower: clamped(-1), upper: clamped(1) },
      deflection: { init, lower: clamped(-0.05), upper: clamped(0.05) },
      curvature: { init: 0, shape: [n + 1] },
    },
    minimize: ({ angle, curvature }) => {
      const energy = curvature.square().add(angle.cos().mul(350));
      return midpoints(energy).sum().mul(h);
    },
    constraints: ({ angle, deflection, curvature }) => ({
      slope: equal(differences(deflection), midpoints(angle.sin()).mul(h)),
      bending: equal(differences(angle), midpoints(curvature).mul(h)),
    }),
  });
}
