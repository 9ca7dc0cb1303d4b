import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { CentralpathError, evaluate, FormatError, LimitError, OptionError } from '../../../src/core.ts';
import { readSif } from '../../../src/formats/index.ts';
import { functionCards, SAMPLES, sample, sif, summary, withElement } from './support.ts';

function errorOf(text: string, options = {}) {
  try {
    readSif(text, options);
  } catch (error) {
    return error as FormatError;
  }
  throw new Error('the file was read');
}

describe('files as people save them', () => {
  const utf16 = (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le');
  const forms: Record<string, (text: string) => string | Uint8Array> = {
    CRLF: (text) => text.replaceAll('\n', '\r\n'),
    CR: (text) => text.replaceAll('\n', '\r'),
    BOM: (text) => Buffer.from(`\uFEFF${text}`),
    'UTF-16': utf16,
    'UTF-16, big-endian': (text) => utf16(text).swap16(),
    'Latin-1 in a comment': (text) => Buffer.from(`* Poncele\u00f3n\n${text}`, 'latin1'),
    'no last newline': (text) => text.trimEnd(),
    'trailing blanks and tabs': (text) => text.replaceAll('\n', ' \t \n'),
    'blank lines': (text) => text.replaceAll('\n', '\n\n'),
    'small-letter headings': (text) => text.replace(/^[A-Z]+( [A-Z]+)?/gm, (heading) => heading.toLowerCase()),
  };
  it.each(Object.keys(forms))('%s', (form) => {
    for (const name of SAMPLES) expect(summary(forms[form](sample(name)))).toEqual(summary(sample(name)));
  });
});

describe('errors name the line and the cause', () => {
  it.each([
    ['BLEND', 'OATS      8.0', 'OATZ      8.0', /variable "OATZ" is not defined/],
    ['BLEND', 'OATS      8.0', 'OATS      8,0', /"8,0" is not a number/],
    ['BLEND', ' UP LIMITS    OATS', ' UP LIMITS\tOATS', /a tab in column 11/],
    ['BLEND', ' UP LIMITS    OATS', ' UP LIMITS\u00a0   OATS', /U\+00A0 in column 11/],
    ['BLEND', ' UP LIMITS    OATS', ' UQ LIMITS    OATS', /"UQ" .* not a code of the BOUNDS section/],
    ['BLEND', 'RANGES', 'RANGE', /"RANGE" is not a section/],
    ['CHAIN', 'HEIGHT    Y(I)', 'HEIGHT    Y(K)', /integer parameter "K" has no value/],
    ['CHAIN', 'HEIGHT    Y(I)', 'HEIGHT    Z(I)', /variable "Z1" is not defined/],
    ['CHAIN', 'HEIGHT    Y(I)', 'HEIGHT    Y(I ', /no closing bracket/],
    ['CHAIN', 'R/ T         RI', 'R/ T         RJ', /real parameter "RJ" is not defined/],
    ['CHAIN', 'DY(I)     B', 'DY(I)     C', /type "GAP" has no variable "C"/],
    ['CHAIN', 'D * D', 'D * * ', /expression ends where a value should be/],
    ['CHAIN', 'D * D', 'D * Q', /"Q" has no value/],
    ['CHAIN', 'D * D', 'BESSEL(D)', /external Fortran routine BESSEL/],
    ['HUBER', ' M  EXP', ' F  SOLVER', /external Fortran routine SOLVER/],
    ['HUBER', 'EXP( V * T )', 'EXP( V, T )', /EXP cannot take 2 arguments/],
    ['HUBER', "'SCALE'   2.0", "'SCALE'   0.0", /scale of 0/],
  ])('%s with %s as %s', (name, from, to, cause) => {
    const text = sample(name);
    const error = errorOf(text.replace(from, to));
    expect(error).toBeInstanceOf(FormatError);
    expect(error.message).toMatch(cause);
    expect(error.line).toBe(text.slice(0, text.indexOf(from)).split('\n').length);
  });

  it.each([
    ['CHAIN', /^ ZV DY\(I\) +B.*\n/m, /element "DY1" is given nothing for "B"/],
    ['HUBER', /^ ZP E.*\n/m, /element "E1" is given nothing for "T"/],
    ['HUBER', /^ XP R.*\n/m, /group "R1" is given nothing for "K"/],
    ['CHAIN', /^ XT.*\n/m, /element "DX1" has no type/],
    ['CHAIN', /^ R {2}D.*\n/m, /internal variable "D" .* no R card/],
    ['CHAIN', /^ ND\n/m, /loop over "I" has no OD or ND/],
  ])('%s without %s', (name, card, cause) => {
    expect(errorOf(sample(name).replace(card, '')).message).toMatch(cause);
  });

  it('refuses every truncation of a file', () => {
    for (const name of SAMPLES) {
      const text = sample(name).trimEnd();
      for (let length = 0; length < text.length; length += 1 + (length % 3)) {
        expect(errorOf(text.slice(0, length)).line).toBeGreaterThan(0);
      }
    }
  });

  it.each([
    [{ parameters: { M: 3 } }, /no settable parameter "M"; it has N, SLACK/],
    [{ parameters: { N: 2.5 } }, /"N" must be an integer/],
    [{ parameters: { N: '7' } }, /"N" must be a finite number/],
    [{ N: 7 }, /no option "N"/],
  ])('refuses the options %j', (options, cause) => {
    const error = errorOf(sample('CHAIN'), options);
    expect(error).toBeInstanceOf(OptionError);
    expect(error.message).toMatch(cause);
  });
});

describe('limits', () => {
  const loops = (size: number, depth: number, card: string) => {
    const heads = Array.from({ length: depth }, (_, level) => `DO|I${level}|1||N`).join('\n');
    return sif(`NAME\nIE|1||1\nIE|N||${size}\nVARIABLES\n${heads}\n${card}\nND|\nENDATA`);
  };
  it.each([
    ['one long loop', loops(2e9, 1, 'X|X(I0)'), /passes/],
    ['too many variables from two loops', loops(1e4, 2, 'X|X(I0,I1)'), /passes/],
    ['too much work', loops(2000, 3, 'IA|K|I0|1'), /cards/],
    ['deep loops', loops(1, 21, '|X'), /nest/],
    ['deep brackets', withElement(functionCards(`${'('.repeat(5000)}X${')'.repeat(5000)}`)), /nests/],
    ['many signs', withElement(functionCards(`${'-'.repeat(5000)}X`)), /nests/],
    ['a huge expression', withElement(functionCards(Array(60_000).fill('X').join('+'))), /more than/],
  ])('refuses %s', (_, text, cause) => {
    const error = errorOf(text);
    expect(error).toBeInstanceOf(LimitError);
    expect(error.message).toMatch(/^line \d+: /);
    expect(error.message).toMatch(cause);
  });
});

it('answers any damage with a usable problem or a typed error', () => {
  const place = fc.nat(1e6);
  const edit = fc.oneof(
    fc.tuple(place, fc.nat(3), fc.string({ unit: fc.constantFrom(..." \n\t019-+*/().,'$XZIDEé"), maxLength: 3 })).map(
      ([at, cut, added]) =>
        (text: string) =>
          text.slice(0, at % text.length) + added + text.slice((at % text.length) + cut),
    ),
    fc.tuple(place, place, fc.nat(1), fc.boolean()).map(([from, to, removed, inserts]) => (text: string) => {
      const lines = text.split('\n');
      const line = lines[from % lines.length];
      lines.splice(from % lines.length, removed);
      if (inserts) lines.splice(to % lines.length, 0, line);
      return lines.join('\n');
    }),
  );
  const texts = SAMPLES.map(sample);
  const outcomes = { read: 0, refused: 0 };
  const property = fc.property(fc.nat(2), fc.array(edit, { minLength: 1, maxLength: 3 }), (which, edits) => {
    try {
      const problem = readSif(edits.reduce((text, apply) => apply(text), texts[which]));
      expect(evaluate(problem, problem.x0).constraints).toHaveLength(problem.constraints.names.length);
      outcomes.read++;
    } catch (error) {
      if (!(error instanceof CentralpathError)) throw error;
      outcomes.refused++;
    }
  });
  fc.assert(property, { seed: 3, numRuns: 4000 });
  expect(Math.min(outcomes.read, outcomes.refused)).toBeGreaterThan(400);
});
