// Checked by `npm run typecheck`, and never run.
import { expectTypeOf } from 'vitest';
import { atMost, defineProblem, solve } from '../../dsl/index.ts';
import type { KernelTable } from '../../dsl/ops/kernel.ts';

const problem = defineProblem({
  variables: { speed: { init: 0 }, mass: { init: [1, 2] } },
  parameters: { drag: 1 },
  minimize: ({ speed, drag }) => speed.square().mul(drag),
  constraints: ({ mass }) => ({ cap: atMost(mass, 3) }),
});
const result = solve(problem, { parameters: { drag: 2 }, start: { mass: 1 } });
expectTypeOf<keyof typeof result.variables>().toEqualTypeOf<'speed' | 'mass'>();
expectTypeOf<keyof typeof result.boundMultipliers>().toEqualTypeOf<'speed' | 'mass'>();
expectTypeOf<keyof typeof result.multipliers>().toEqualTypeOf<'cap'>();

// @ts-expect-error: a variable is no parameter
solve(problem, { parameters: { speed: 2 } });

// @ts-expect-error: there is no such variable
defineProblem({ variables: { x: { init: 0 } }, minimize: ({ y }) => y });

// @ts-expect-error: a constraint is more than a tensor
defineProblem({ variables: { x: { init: 0 } }, constraints: ({ x }) => ({ cap: x }) });

// @ts-expect-error: tfjs has no such kernel
({ Divide: ({ x }) => x }) satisfies KernelTable;
