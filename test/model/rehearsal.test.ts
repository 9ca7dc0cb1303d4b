import { expect, it } from 'vitest';
import { readSif } from '../../src/formats/sif/read.ts';
import { SPECIMEN_FILE } from '../../src/formats/sif/specimen.ts';
import { Rehearsal } from '../../src/rehearsal.ts';
import { solve } from '../../src/solver/solve.ts';
import { specimenProblem } from '../../src/solver/specimen.ts';

it('a rehearsal spares the first job, comes ever more rarely, and does not set itself off', () => {
  const playedBefore = [];
  let job = 0;
  const rehearsal = new Rehearsal(() => {
    playedBefore.push(job);
    rehearsal.keepUp();
  });
  for (job = 1; job <= 40; job++) rehearsal.keepUp();
  expect(playedBefore).toEqual([2, 4, 8, 16, 32]);
});

it('the specimens read and solve', () => {
  expect(readSif(SPECIMEN_FILE).variables.names).toEqual(['X1', 'X2']);
  const { status, objective, iterations } = solve(specimenProblem());
  expect(status).toBe('optimal');
  expect(objective).toBeCloseTo(1, 6);
  expect(iterations).toBeLessThan(30);
});
