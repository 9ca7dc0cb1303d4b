import { afterEach, expect, test, vi } from 'vitest';
import { defineProblem, equal, problemFromCallbacks, solve } from '../../../dsl/index.ts';
import { reportStep } from '../../../src/solver/iterate/step.ts';
import { DirectStep } from '../../../src/solver/line-search/direct-step.ts';
import { BestPoint } from '../../../src/solver/report/best-point.ts';
import { GaussNewtonRule } from '../../../src/solver/strategy/gauss-newton.ts';
import { expectKkt } from '../../support/kkt.ts';
import { firstIterate, rosenbrock, sumOfSquares } from '../support.ts';

afterEach(() => vi.restoreAllMocks());

test('a plan that wanders on infeasible points gives way while there are iterations left', () => {
  vi.spyOn(DirectStep.prototype, 'take').mockReturnValue(reportStep('direct', 'accepted', { size: 1 }));
  const problem = defineProblem({
    variables: { x: { init: [3, 1] } },
    minimize: ({ x }) => x.sum(),
    constraints: ({ x }) => ({ circle: equal(sumOfSquares(x), 1) }),
  });
  const result = solve(problem, { maxIterations: 700 });
  expectKkt(problem, result);
  expect(result.method).toBe('trust-region');
});

test('the default tolerance allows for the error of estimated derivatives', () => {
  const minimize = ([a, b]) => 1e3 + Math.exp(a) - 3 * a + Math.cosh(b - a);
  const result = solve(problemFromCallbacks({ x0: [0, 0], minimize, precision: 1e-12 }));
  expect(result.status).toBe('optimal');
  expect(result.message).not.toMatch(/1e-8/);
});

test('the first barrier parameter of trust-region steps does not let many bounds outweigh the objective', () => {
  const problem = defineProblem({
    variables: { x: { init: 0.1, shape: [2000], lower: 0 } },
    minimize: ({ x }) => sumOfSquares(x.sub(0.1)),
  });
  const { barrier } = solve(problem, { method: 'trust-region', maxIterations: 0 });
  expect(barrier * firstIterate(problem).form.objectiveScale * 2000).toBeCloseTo(10, 6);
});

test.each([
  ['a direct step', { method: 'direct' }],
  ['a diagonal preconditioner', { method: 'trust-region', preconditioner: 'diagonal' }],
])('%s leaves a start where the curvature is infinite', (_, options) => {
  const problem = defineProblem({
    variables: { x: { init: [0, 0] } },
    minimize: ({ x }) => x.abs().pow(1.5).sum().add(rosenbrock(x)),
  });
  const result = solve(problem, { ...options, reformulate: false });
  expectKkt(problem, result);
  expect(result.iterations).toBeLessThan(30);
});

test('a filter that stopped a direct step does not outlast the trust-region step that replaced it', () => {
  const stopNextStep = () =>
    vi.spyOn(DirectStep.prototype, 'take').mockImplementationOnce(function ({ point }, { mu }) {
      this.acceptance.begin({ infeasibility: 0, objective: -1e9, barrier: 0 }, mu, 0);
      this.acceptance.record(point, 1, false);
      return reportStep('direct', 'rejected');
    });
  const problem = defineProblem({
    variables: { x: { init: [-1.2, 1], upper: 5 } },
    minimize: ({ x }) => rosenbrock(x),
  });
  const kinds = [];
  const onIteration = ({ step }) => void (kinds.push(step) === 1 && stopNextStep());
  expectKkt(problem, solve(problem, { barrierRule: 'classic', reformulate: false, onIteration }));
  expect(kinds.filter((kind) => kind === 'trust-region').length).toBe(1);
});

test('a failed direct step from a point that is optimal already gets no trust-region step', () => {
  const considered = vi.spyOn(BestPoint.prototype, 'consider');
  const { take } = DirectStep.prototype;
  let failures = 0;
  vi.spyOn(DirectStep.prototype, 'take').mockImplementation(function (iterate, barrier) {
    if (!considered.mock.contexts.at(-1).isOptimal) return take.call(this, iterate, barrier);
    failures++;
    return reportStep('direct', 'rejected');
  });
  const problem = defineProblem({
    variables: { x: { init: [2, 3], lower: 0 } },
    minimize: ({ x }) => x.mul([1e6, 1]).sum().add(x.sub(2).cosh().sum()).add(1e6),
  });
  const kinds = [];
  expect(solve(problem, { onIteration: ({ step }) => void kinds.push(step) }).status).toBe('optimal');
  expect(failures).toBeGreaterThan(0);
  expect(kinds).not.toContain('trust-region');
});

test.each([
  ['near the constraints gives way at once', 0, 1],
  ['far from the constraints keeps a limited run of steps', 1, 51],
])('Gauss–Newton that predicts worse %s', (_, violation, expected) => {
  const iterate = firstIterate(defineProblem({ variables: { x: { init: 1 } }, minimize: ({ x }) => x.square() }));
  const rule = new GaussNewtonRule(iterate.form);
  vi.spyOn(rule, 'predictsBetter').mockReturnValue(false);
  iterate.residuals.primal = violation;
  let steps = 0;
  const takeStep = () => {
    steps += Number(iterate.form.hessianKind === 'gauss-newton');
    return reportStep('direct', 'accepted', { size: 1 });
  };
  for (let i = 0; i < 100; i++) rule.take(iterate, takeStep);
  expect(steps).toBe(expected);
});
