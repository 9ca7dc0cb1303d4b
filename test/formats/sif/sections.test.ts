import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { evaluate, solve } from '../../../src/core.ts';
import { readSif } from '../../../src/formats/index.ts';
import { expectKkt } from '../../support/kkt.ts';
import { sample, sif, summary } from './support.ts';

const read = (body: string) => readSif(sif(`NAME\n${body}\nENDATA`));
const near = (values: number[]) => values.map((value) => expect.closeTo(value, 12));

describe('whole files', () => {
  it('reads an MPS file with a range, two right-hand sides and a quadratic section', () => {
    const problem = readSif(sample('BLEND'));
    expect(problem.name).toBe('BLEND');
    expect(problem.variables.names).toEqual(['OATS', 'SOY', 'BAGS']);
    expect(problem.constraints.names).toEqual(['PROTEIN', 'FAT', 'MASS']);
    expect([...problem.lower, ...problem.upper]).toEqual([0, 0, 1, 8, Infinity, Infinity]);
    expect([...problem.constraintLower, ...problem.constraintUpper]).toEqual([0, -1, 0, Infinity, 0, 0]);
    expect(problem.details?.relaxedIntegers).toEqual(['BAGS']);
    const at = evaluate(problem, [2, 3, 5]);
    expect(at.objective).toBeCloseTo(5 + 12 - 5 + 0.25 * 4 + 0.25 * 6 + 0.2 * 25, 12);
    expect([...at.constraints]).toEqual(near([0.24 + 1.08 - 2, 0.14 + 0.6 - 1.5, -5]));
  });

  it('reads typed groups with scales, parameters, globals and conditional assignments', () => {
    const problem = readSif(sample('HUBER'));
    const loss = (r: number) => (Math.abs(r) > 1.5 ? 1.5 * Math.abs(r) - 1.125 : r ** 2 / 2);
    const expected = [1, 2.5, 9].reduce((sum, y, i) => sum + loss(0.7 * Math.exp(0.4 * (i + 1)) - y) / 2, 0);
    expect(evaluate(problem, [0.7, 0.4]).objective).toBeCloseTo(expected, 12);
    expect([...problem.x0, ...problem.lower, ...problem.upper]).toEqual([0.5, 0.5, 0, -Infinity, Infinity, 3]);
  });

  it('takes settings from the caller, and gives a problem that solves', () => {
    expect(readSif(sample('CHAIN')).details).toMatchObject({
      classification: 'LQR2-AN-V-V',
      settings: { N: 4, SLACK: 1.5 },
    });
    const problem = readSif(sample('CHAIN'), { parameters: { N: 2, SLACK: 2 } });
    expect(problem.details?.settings).toEqual({ N: 2, SLACK: 2 });
    const result = solve(problem);
    expectKkt(problem, result);
    expect(result.variables.Y1[0]).toBeCloseTo(-Math.sqrt(0.75), 6);
  });

  it('gives a problem that can be sent to a worker', () => {
    expect(structuredClone(readSif(sample('CHAIN'))).constraints.names).toEqual(['LINK1', 'LINK2', 'LINK3', 'LINK4']);
  });

  it('reads free format like fixed format', () => {
    const free = `NAME          BLEND
FREE FORMAT
ROWS;N COST;G PROTEIN;L FAT;E MASS $ a comment; with a semicolon
COLUMNS;_OATS COST 2.5 PROTEIN 1.2D-1;_OATS FAT 0.07 MASS 1
   _SOY\tCOST 4 PROTEIN 0.36; _ SOY FAT .2 MASS 1;_BAGS COST -1;_BAGS 'INTEGER'
RHS;_D PROTEIN 2 FAT 1.5;_D MASS 10;RANGES;_S FAT 1
BOUNDS;UP B OATS 8;LO B BAGS 1
FIXED FORMAT
${sif('QUADOBJ\n|OATS|OATS|0.5\n|SOY|OATS|0.25\n|BAGS|BAGS|0.4\nENDATA')}`;
    expect(summary(free)).toEqual(summary(sample('BLEND')));
  });

  it('takes settings in free format, and passes over an ND card that closes no loop', () => {
    const text = 'NAME\nFREE FORMAT\nRE C_2 $-PARAMETER\nVARIABLES;_X;GROUPS;ZN OBJ X_C;ND;ENDATA';
    expect(evaluate(readSif(text, { parameters: { C: 5 } }), [3]).objective).toBe(15);
  });

  it('reads expressions in free format', () => {
    const problem = readSif(`NAME
FREE FORMAT
VARIABLES;_X;GROUPS;N OBJ X 2;GROUP TYPE;GV CUBE A;GROUP USES;T OBJ CUBE;ENDATA
GROUPS
FREE FORMAT
INDIVIDUALS;T CUBE;F__A*A;F+__ * A + 0.0000000000000000000000000000000000000000 + 1;ENDATA`);
    expect(evaluate(problem, [1.5]).objective).toBe(28);
  });
});

describe('parameters', () => {
  const valueAfter = (cards: string) =>
    read(`IE|7||7\nIE|-2||-2\nRE|A||1.5\nRE|B||-4.0\n${cards}\nVARIABLES\n|X\nSTART POINT\nZ|S|X||R`).x0[0];

  it.each([
    ['IA|K|7|3', 10],
    ['IS|K|7|3', -4],
    ['IM|K|7|3', 21],
    ['ID|K|-2|9', -4],
    ['I=|K|7', 7],
    ['I+|K|7||-2', 5],
    ['I-|K|7||-2', 9],
    ['I*|K|7||-2', -14],
    ['I/|K|7||-2', -3],
    ['RS|C|A|-1.4\nIR|K|C', -2],
  ])('%s gives %d', (cards, expected) => expect(valueAfter(`${cards}\nRI|R|K`)).toBe(expected));

  it.each([
    ['RA|R|A|2', 3.5],
    ['RS|R|A|2', 0.5],
    ['RM|R|A|2', 3],
    ['RD|R|A|3', 2],
    ['RF|R|HYPTAN|0.5', Math.tanh(0.5)],
    ['R=|R|B', -4],
    ['R+|R|A||B', -2.5],
    ['R-|R|A||B', 5.5],
    ['R*|R|A||B', -6],
    ['R/|R|A||B', -0.375],
    ['R(|R|ARCTAN||B', Math.atan(-4)],
    ['AE|V(7,-2)||6\nR=|R|V7,-2', 6],
    ['RE|V17||8\nA(|R|SQRT||V1(7)', Math.sqrt(8)],
    ['RE|R||- 1.0D+1', -10],
    ['RE|R||3.5+04', 35000],
    ['RE|R||1.d-300', 1e-300],
  ])('%s gives %d', (cards, expected) => expect(valueAfter(cards)).toBe(expected));

  it('rounds every number as JavaScript does', () => {
    const number = fc
      .tuple(fc.integer({ min: -99, max: 99 }), fc.nat(9999), fc.integer({ min: -40, max: 40 }))
      .map(([whole, fraction, exponent]) => `${whole}.${fraction}E${exponent}`);
    fc.assert(
      fc.property(number, (text) => valueAfter(`RE|R||${text}`) === Number(text)),
      { seed: 1 },
    );
  });
});

describe('names and loops', () => {
  it('runs nested loops with steps, and skips empty ones', () => {
    const problem = read(`
      IE|1||1
      IE|5||5
      IE|-2||-2
      VARIABLES
      DO|I|5||-2
      DI|I|-2
      DO|J|I||1
      X|X(I,J)
      OD|J
      X|LONGER(I)
      ND|`);
    expect(problem.variables.names.join(' ')).toBe('LONGER5 LONGER3 X1,1 LONGER1 X-1,-1 X-1,0 X-1,1 LONGER-1');
  });

  it('spells an indexed name as its text would be, for any index', () => {
    const stem = fc.constantFrom('X', 'X1', 'A0,', 'P-', 'WIDTH', '');
    const index = fc.oneof(fc.integer({ min: -(2 ** 31) + 1, max: 2 ** 31 - 1 }), fc.nat(2_000_000), fc.nat(1100));
    const property = fc.property(stem, index, (text, value) => {
      const spelt = `${text}${value}`;
      const again = spelt.length <= 10 ? `|${spelt}` : '';
      expect(read(`IE|I||${value}\nVARIABLES\nX|${text}(I)\n${again}`).variables.names).toEqual([spelt]);
    });
    fc.assert(property, { seed: 2, numRuns: 300 });
  });

  it('keeps thousands of names apart, whatever the order of look-up', () => {
    const problem = read(`
      IE|1||1
      IE|N||120
      VARIABLES
      DO|I|1||N
      DO|J|1||N
      X|X(I,J)
      ND|
      START POINT
      DO|J|1||N
      DO|I|J||N
      IM|K|I|1000
      I+|K|K||J
      RI|V|K
      Z|S|X(I,J)||V
      ND|`);
    const expected = problem.variables.names.map((name) => {
      const [i, j] = name.slice(1).split(',').map(Number);
      return i >= j ? 1000 * i + j : 0;
    });
    expect(expected).toHaveLength(120 ** 2);
    expect([...problem.x0]).toEqual(expected);
  });
});

describe('sections', () => {
  it.each([
    ['MI|B|X', -Infinity, 0],
    ['UP|B|X|0', -Infinity, 0],
    ['LO|B|X|-1\nUP|B|X|0', -1, 0],
    ['UP|B|X|2\nMI|B|X', -Infinity, 2],
    ["FX|B|'DEFAULT'|3\nPL|B|X", 3, Infinity],
    ['LO|B|X|-1.0D+20', -Infinity, Infinity],
    ['UP|B|X|1\nUP|C|X|2', 0, 1],
  ])('bounds %s', (cards, lower, upper) => {
    const problem = read(`VARIABLES\n|X\nBOUNDS\n${cards}`);
    expect([problem.lower[0], problem.upper[0]]).toEqual([lower, upper]);
  });

  it('relaxes a zero-one variable to the unit interval', () => {
    const problem = read("VARIABLES\n|X|'ZERO-ONE'\n|Y|INTEGER\n|Z|'SCALE'|5");
    expect([...problem.upper]).toEqual([1, Infinity, Infinity]);
    expect(problem.details?.relaxedIntegers).toEqual(['X', 'Y']);
  });

  it('sums repeated terms, combines groups, and takes defaults and multipliers', () => {
    const problem = read(`
      VARIABLES
      |X
      |Y
      GROUPS
      G|A|X|1|X|2
      L|B|Y|1|'SCALE'|4
      DE|C|A|2|B|-1
      CONSTANTS
      |K|'DEFAULT'|1
      |K|C|0
      RANGES
      |R|'DEFAULT'|6
      START POINT
      |S|Y|2|B|7`);
    expect([...evaluate(problem, [1, 9]).constraints]).toEqual([2, 2, -3]);
    expect([...problem.constraintLower, ...problem.constraintUpper]).toEqual([0, -6, 0, 6, 0, 0]);
    expect([...problem.x0, ...(problem.y0 ?? [])]).toEqual([0, 2, 0, 7, 0]);
  });

  it('lets an element bring in a variable, with the default bounds and a start of 0', () => {
    const problem = readSif(sample('HUBER').replace(/^ ZV E\(I\) +U +A$/m, (card) => `${card}2`));
    expect(problem.variables.names).toEqual(['A', 'B', 'A2']);
    expect([problem.x0[2], problem.lower[2]]).toEqual([0, 0]);
  });
});

it('a name on several cards of a loop follows each change of any of its indices', () => {
  const problem = read(`
    IE|1||1
    IE|2||2
    VARIABLES
    DO|I|1||2
    IM|J|I|2
    X|X(J)
    X|Y(1,1,J)
    IA|J|J|1
    X|X(J)
    X|Y(1,1,J)
    X|X(J)
    ND|
  `);
  expect(problem.variables.names).toEqual([2, 3, 4, 5].flatMap((j) => [`X${j}`, `Y1,1,${j}`]));
});
