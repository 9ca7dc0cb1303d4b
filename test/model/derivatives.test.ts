import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { compileGraph } from '../../src/model/compile.ts';
import { REFILLS_BEFORE_LISTING } from '../../src/model/derivatives/jacobian/product-lists.ts';
import { evaluate } from '../../src/model/evaluate.ts';
import { BINARY_OPS, UNARY_OPS } from '../../src/model/graph/formula.ts';
import { expectDerivatives, problemOf, randomGraph, Sketch, toDense, wave } from './graphs.ts';

function scalarProblem(tree, variableCount) {
  const sketch = new Sketch(variableCount);
  return problemOf(sketch.graph(sketch.map(tree, ...Array.from(sketch.x, (slot) => Int32Array.of(slot)))));
}

/** The value, the gradient and the Hessian by rows, in one list. */
function jet(tree, ...x) {
  const at = evaluate(scalarProblem(tree, x.length), x);
  return [at.objective, ...at.gradient, ...toDense(at.hessian([])).flatMap((row) => [...row])].map(
    (value) => value + 0,
  );
}

describe('the rule of each op', () => {
  it.each(UNARY_OPS)('%s agrees with finite differences', (op) => {
    for (const x of op === 'acosh' ? [1.3, 4] : [0.3, 0.8]) expectDerivatives(scalarProblem([op, 'x0'], 1), [x]);
  });

  it.each(BINARY_OPS)('%s agrees with finite differences', (op) => {
    expectDerivatives(scalarProblem([op, 'x0', 'x1'], 2), [0.7, 1.9]);
    expectDerivatives(scalarProblem([op, 'x0', 'x1'], 2), [op === 'pow' ? 2.1 : -2.1, -0.4]);
  });
});

describe('awkward points', () => {
  it('keeps whole powers finite at zero and below', () => {
    expect(jet(['pow', 'x0', 2], 0)).toEqual([0, 0, 2]);
    expect(jet(['pow', 'x0', 3], -2)).toEqual([-8, 12, -12]);
    expect(jet(['pow', 'x0', 1], 0)).toEqual([0, 1, 0]);
    expect(jet(['pow', 'x0', 21], -1)).toEqual([-1, 21, -420]);
  });

  it('does so when the exponents are data', () => {
    const sketch = new Sketch(5);
    const powers = sketch.map(['pow', 'x0', 'x1'], sketch.x, Float64Array.of(0, 1, 2, 3, 2));
    const at = evaluate(problemOf(sketch.graph(sketch.sum(powers))), [0, 0, 0, 0, -3]);
    expect([...at.gradient]).toEqual([0, 1, 0, 0, -6]);
    expect([...at.hessianTimes([], [1, 1, 1, 1, 1])]).toEqual([0, 0, 2, 0, 2]);
  });

  it('gives a signed power a finite slope at zero', () => {
    expect(jet(['signedPow', 'x0', 1.85], 0)).toEqual([0, 0, 0]);
    expect(jet(['signedPow', 'x0', 2], -3)).toEqual([-9, 6, -2]);
  });

  it('takes one side at a kink', () => {
    expect(jet(['abs', 'x0'], 0)).toEqual([0, 1, 0]);
    expect(jet(['max', 'x0', 'x1'], 1, 1).slice(1, 3)).toEqual([1, 0]);
  });

  it('takes no NaN from the untaken side of a select', () => {
    expect(jet(['select', ['less', 0, 'x0'], ['sqrt', 'x0'], ['square', 'x0']], -2)).toEqual([4, -4, 2]);
  });

  it('takes none when that side is an earlier stage', () => {
    const sketch = new Sketch(1);
    const chosen = sketch.map(
      ['select', ['less', 0, 'x0'], 'x1', 'x0'],
      sketch.x,
      sketch.map(['sqrt', 'x0'], sketch.x),
    );
    const squared = sketch.map(['square', 'x0'], chosen);
    const at = evaluate(problemOf(sketch.graph(squared, squared)), [-2]);
    expect([at.gradient[0], at.jacobianTimes([1])[0], at.jacobian().values[0]]).toEqual([-4, -4, -4]);
    expect([at.hessianTimes([1], [1])[0], at.hessian([1]).values[0]]).toEqual([4, 4]);
  });

  it('silences a function of zero weight', () => {
    const sketch = new Sketch(2);
    const roots = sketch.map(['sqrt', 'x0'], sketch.x);
    const at = evaluate(problemOf(sketch.graph(undefined, sketch.map(['exp', 'x0'], roots))), [0, 1]);
    expect([...at.jacobianTransposeTimes([0, 2])]).toEqual([0, Math.E]);
    expect(at.hessianTimes([0, 2], [1, 1])[0]).toBe(0);
    expect(at.hessian([0, 2]).values[0]).toBe(0);
  });

  it('gives no derivative to a slot that is free of variables', () => {
    const sketch = new Sketch(1);
    const roots = sketch.map(['sqrt', 'x0'], Int32Array.of(0, sketch.linear([[]])[0]));
    const problem = problemOf(sketch.graph(sketch.map(['square', 'x0'], sketch.sum(roots)), roots));
    expectDerivatives(problem, [4]);
    expect([...evaluate(problem, [4]).jacobian().rowStarts]).toEqual([0, 1, 1]);
  });
});

describe('random graphs', () => {
  it.each([
    [5, 300],
    [60, 100],
  ])('of %i variables agree with finite differences', (variableCount, numRuns) => {
    const check = (seed) => {
      const problem = problemOf(randomGraph(seed, variableCount), { sense: seed % 2 ? 'maximize' : 'minimize' });
      expectDerivatives(problem, wave(variableCount, seed % 7));
      if (problem.parameterValues.length > 0)
        expectDerivatives(problem, wave(variableCount), { parameters: { p0: 0.3 } });
    };
    fc.assert(fc.property(fc.nat(), check), { seed: 1, numRuns, endOnFailure: true });
  });

  it.each([5, 60])('of %i variables give the same derivatives once their products are listed', (variableCount) => {
    const check = (seed) => {
      const graph = randomGraph(seed, variableCount);
      const derivativesAt = (evaluator, point) => {
        const y = wave(graph.constraints.length, point);
        const parameters = new Float64Array(graph.parameterCount).fill(point < last - 1 ? 0.3 : 0.6);
        evaluator.setParameters(parameters, y.slice(), y.slice());
        evaluator.moveTo(wave(variableCount, point), y.slice());
        evaluator.setLagrangian(1 + point, y);
        const { lower, lifts } = evaluator.hessian();
        return [...evaluator.jacobian().values, ...lower.values, ...lifts.values];
      };
      const last = REFILLS_BEFORE_LISTING + 3;
      const worn = compileGraph(graph);
      for (let point = 0; point <= last; point++) {
        const found = derivativesAt(worn, point);
        if (point < REFILLS_BEFORE_LISTING) continue;
        const expected = derivativesAt(compileGraph(graph), point);
        const size = Math.max(1, ...expected.map(Math.abs));
        expect(Math.max(0, ...found.map((value, k) => Math.abs(value - expected[k])))).toBeLessThan(1e-13 * size);
      }
    };
    fc.assert(fc.property(fc.nat(), check), { seed: 1, numRuns: 40, endOnFailure: true });
  });

  it('include some with lifts', () => {
    const liftCounts = Array.from(
      { length: 20 },
      (_, seed) => compileGraph(randomGraph(seed * 1e7, 60)).hessian().lifts.rowCount,
    );
    expect(liftCounts.filter((count) => count > 0).length).toBeGreaterThan(4);
  });
});
