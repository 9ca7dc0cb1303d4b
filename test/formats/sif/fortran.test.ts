import { describe, expect, it } from 'vitest';
import { evaluate } from '../../../src/core.ts';
import { readSif } from '../../../src/formats/index.ts';
import { functionCards, withElement } from './support.ts';

const [X, Y] = [-2.6, 1.5];
const at = (cards: string, temporaries = '', x = X) => evaluate(readSif(withElement(cards, temporaries)), [x, Y]);

describe('Fortran expressions', () => {
  it.each([
    ['7/2*X', 3 * X],
    ['-7/2 + 7/2.', 0.5],
    ['1/2*X + 2**(-1) + 2.**-1', 0.5],
    ['-X**2', -(X ** 2)],
    ['Y**2**3', Y ** 8],
    ['X**3 - Y - 1', X ** 3 - Y - 1],
    ['X / Y / 2 * -Y + 1', 1 - X / 2],
    ['1.5D-1*x + .5e1 + 1 0', 0.15 * X + 15],
    ['DEXP(X) + alog(Y) + LOG10(Y) + ATAN2(X,Y)', Math.exp(X) + Math.log(Y) + Math.log10(Y) + Math.atan2(X, Y)],
    ['SIGN(Y,X) + 10*SIGN(X,0.0)', -Y - 10 * X],
    ['MOD(X,Y) + MOD(7,4)', (X % Y) + 3],
    ['MAX(X,Y,0.5) + DMIN1(X,Y) + DIM(X,Y)', X + Y],
    ['INT(X) + 10*NINT(X) + 100*NINT(Y)/3', -2 - 30 + 66],
    ['DBLE(INT(X))/4 + AINT(X)/4', -1],
  ])('%s', (expression, expected) => expect(at(functionCards(expression)).objective).toBeCloseTo(expected, 12));

  it.each([
    ['X.LT.Y .AND. .NOT. X.GE.0', true],
    ['1.EQ.2 .OR. X.GT.Y', false],
    ['.TRUE. .OR. X.GT.0 .AND. .FALSE.', true],
    ['X.NE.Y .NEQV. X+5.LE.Y', true],
    ['X>=Y .EQV. Y==1.5', false],
  ])('%s', (test, expected) => {
    expect(at(`A|L||${test}\nI|L|V|1\nE|L|V|0\nF|||V`, 'L|L\nR|V').objective).toBe(Number(expected));
  });

  it('truncates on assignment to an integer, and uses the latest value of a temporary', () => {
    const cards = 'A|K||X\nA|V||K/3\nA|V||V + K\nA|W(2)||V*Y\nF|||W(1+1)';
    expect(at(cards, 'I|K\nR|V\nR|W(3)').objective).toBe(-2 * Y);
  });

  it('takes no NaN from a branch that is not chosen', () => {
    const { objective, gradient } = at('A|V||X\nA|L||X.GT.0\nI|L|V|SQRT(X)\nF|||V', 'L|L\nR|V');
    expect([objective, gradient[0]]).toEqual([X, 1]);
  });

  it('gives a signed power its finite slope at 0', () => {
    expect(at('F|||X*ABS(X)**0.85', '', 0).gradient[0]).toBe(0);
    expect(at('F|||Y*X*ABS(X)**0.85', '', 0).gradient[0]).toBe(0);
    expect(at('F|||Y*X*ABS(X)**0.85').objective).toBeCloseTo(Y * X * Math.abs(X) ** 0.85, 12);
  });

  it('ignores wrong derivatives in the file', () => {
    expect([...at('F|||X*Y\nG|X||42\nG+|||+ (\nH|X|Y|NONSENSE').gradient]).toEqual([Y, X]);
  });

  it('reads a sum of thousands of terms', () => {
    expect(at(functionCards(Array(5000).fill('Y').join('+'))).objective).toBe(5000 * Y);
  });
});
