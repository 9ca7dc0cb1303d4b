import { expect, test } from 'vitest';
import { trig } from '../../problems/index.ts';
import { viewOfEdges } from '../../src/model/derivatives/jacobian/edge-view.ts';
import { Tape } from '../../src/model/derivatives/tape/tape.ts';
import { expectDerivatives, problemOf, range, Sketch, wave } from './graphs.ts';

const PRODUCT = ['multiply', ['sin', 'x0'], 'x1'];

test.each([
  ['a stencil', true, (s) => s.map(PRODUCT, range(4), range(4, 1))],
  ['the middle of a stencil', true, (s) => s.map(PRODUCT, range(4), range(4, 1)).slice(1, 3)],
  ['linear rows, one of them empty', true, (s) => s.linear([[0, 2], [], [1, 3, 4]])],
  ['variables in falling order', false, (s) => s.map(PRODUCT, range(4, 1), range(4))],
  ['a variable that is read twice', false, (s) => s.linear([[0, 2, 2]])],
  ['rows in another order', false, (s) => s.map(PRODUCT, range(4), range(4, 1)).reverse()],
  ['rows of two stages', false, (s) => [...s.linear([[0, 1]]), ...s.map(PRODUCT, range(1), range(1, 1))]],
  ['a row that reads a parameter', false, (s) => s.linear([[0, s.p[0]]])],
  ['a row that reads another', false, (s) => s.linear([[0, s.linear([[1, 2]])[0]]])],
])('%s: whether the edges serve as the Jacobian is %s, and it is right', (_, isView, rows) => {
  const sketch = new Sketch(5, 1);
  const constraints = rows(sketch);
  const graph = sketch.graph(undefined, constraints);
  expect(viewOfEdges(new Tape(graph)) !== undefined).toBe(isView);
  expectDerivatives(problemOf(graph), wave(5));
});

test('a large traced stencil needs no Jacobian of its own, in whichever order its formula reads the slices', () => {
  expect(viewOfEdges(new Tape(trig(300).functions.graph))).toBeDefined();
});
