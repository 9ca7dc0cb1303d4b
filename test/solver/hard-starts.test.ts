import { expect, test } from 'vitest';
import { solve } from '../../dsl/index.ts';
import { expectKkt } from '../support/kkt.ts';
import { hardModel } from './hard-models.ts';
import cases from './hard-starts.json' with { type: 'json' };

// Each title is a safeguard. Without it, the solve ends otherwise, or needs at least twice the iterations.
test.for(Object.keys(cases))('%s', (safeguard) => {
  const { model, x, options, status } = cases[safeguard];
  const problem = hardModel(model);
  const result = solve(problem, { ...options, reformulate: false, start: { x } });
  expect(result.status).toBe(status);
  if (result.success) expectKkt(problem, result);
});
