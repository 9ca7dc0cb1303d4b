import { defineProblem, type Problem } from '../dsl/index.ts';
import { checkSize, MAX_SIDE, tabulateGrid } from './grid.ts';

/** The surface of least area over an obstacle, with k × k inner points. It has bounds and no other constraint. */
export function membrane(k: number): Problem<'z', never, never> {
  checkSize('membrane', k, 1, MAX_SIDE);
  const h = 1 / (k + 1);
  const zeroOnBorder = (inside: (x: number, y: number) => number): Float64Array =>
    tabulateGrid(k + 2, k + 2, (i, j) => (Math.min(i, j) === 0 || Math.max(i, j) === k + 1 ? 0 : inside(i * h, j * h)));
  const obstacle = zeroOnBorder((x, y) => 0.5 - 4 * ((x - 0.5) ** 2 + (y - 0.5) ** 2));
  return defineProblem({
    name: `membrane(${k})`,
    variables: { z: { init: 0, shape: [k + 2, k + 2], lower: obstacle, upper: zeroOnBorder(() => Infinity) } },
    minimize: ({ z }) => {
      const cells = [k + 1, k + 1];
      const corner = z.slice([0, 0], cells);
      const down = z.slice([1, 0], cells).sub(corner).div(h);
      const across = z.slice([0, 1], cells).sub(corner).div(h);
      const stretch = down.square().add(across.square()).add(1).sqrt();
      return stretch.sum().mul(h * h);
    },
  });
}
