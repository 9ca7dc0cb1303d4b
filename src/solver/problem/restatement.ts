import { clamp } from '../../linalg/vectors.ts';
import { acquireEvaluator, type GraphEvaluator, releaseEvaluator } from '../../model/compile.ts';
import { withLbfgs } from '../../model/lbfgs.ts';
import type { Epigraphs } from '../../model/reformulate/kinks/epigraphs.ts';
import { Lifting } from '../../model/reformulate/kinks/lifting.ts';
import { type Choices, type Reformulation, reformulate } from '../../model/reformulate/reformulation.ts';
import { type Limits, objectiveSign, type Statement } from '../../model/reformulate/statement.ts';
import type { Result } from '../result.ts';
import type { Instance } from './instance.ts';
import { perturb } from './sample.ts';
import { estimateSizes, provisionalSizes } from './sizes.ts';

/** A variable is loose if it is above its kink by this share of its first gap. One that is pressed ends far closer. */
const LOOSE_SHARE = 1e-4;

/** So many moves of the variables by their sizes show how much each kink changes, to about a quarter. */
const PROBES = 8;
/** A kink's value at the start is small by accident if it is under this share of that change. */
const ACCIDENT_SHARE = 0.01;

/** The instance that the user stated, and the one that is solved in its place. */
export class Restatement {
  readonly stated: Instance;
  readonly instance: Instance;
  readonly reformulation: Reformulation;
  private readonly choices: Choices | undefined;
  /** How far above its kink each epigraph variable starts. */
  private gaps: Float64Array = new Float64Array(0);

  /** Without `choices`, nothing is rewritten. */
  constructor(stated: Instance, choices: Choices | undefined) {
    this.stated = stated;
    this.choices = choices;
    this.reformulation = choices ? reformulate(stated, stated.evaluator, choices) : { statement: stated };
    const { presolve, epigraphs } = this.reformulation;
    const warmStart = stated.warmStart && { ...stated.warmStart, ...presolve?.foldMultipliers(stated.warmStart) };
    const presolved = { ...stated, ...presolve?.statement, warmStart };
    this.instance = this.withEvaluators({
      ...presolved,
      ...this.reformulation.statement,
      ...(epigraphs && this.liftStarts(presolved, epigraphs)),
    });
  }

  /** The problem with its kinks rewritten, but with the user's own bounds and sides, to which the multipliers belong. */
  get smoothStatement(): Statement {
    const { problem, parameters } = this.reformulation.epigraphs?.statement ?? this.stated;
    const restore = (key: keyof Limits): Float64Array => {
      const limits = this.instance[key].slice();
      limits.set(this.stated[key]);
      return limits;
    };
    return {
      problem,
      parameters,
      lower: restore('lower'),
      upper: restore('upper'),
      constraintLower: restore('constraintLower'),
      constraintUpper: restore('constraintUpper'),
    };
  }

  /** The restatement to go on with from a result, if this one cannot be trusted there. x has the added variables too. */
  revise(result: Result, x: Float64Array): Restatement | undefined {
    const { stated, choices, reformulation } = this;
    if (!choices) return undefined;
    // The least violation may lie beyond a row that was taken as a bound, and so may a way to a feasible point.
    if (result.status === 'infeasible' && reformulation.presolve?.hasMovedLimits)
      return new Restatement({ ...stated, start: result.x, warmStart: undefined }, { ...choices, presolves: false });
    const loose = result.success ? this.findLooseKinks(x) : [];
    if (loose.length === 0) return undefined;
    const staying = new Set([...choices.staying, ...loose]);
    return new Restatement({ ...stated, start: result.x, warmStart: result }, { ...choices, staying });
  }

  dispose(): void {
    const { problem, evaluator } = this.instance;
    if (evaluator !== this.stated.evaluator) releaseEvaluator(problem, evaluator);
  }

  /**
   * Behind a function that has gone flat, or a factor that has gone to zero, nothing presses a variable on to its kink.
   * What holds for the variable then need not hold for the kink.
   */
  private findLooseKinks(x: Float64Array): number[] {
    const { epigraphs } = this.reformulation;
    if (!epigraphs?.kinks.isIndirect.includes(1)) return [];
    const { slots, isIndirect } = epigraphs.kinks;
    const gaps = new Lifting(epigraphs, this.stated.parameters).gapsAt(x);
    return [...slots].filter((_, k) => isIndirect[k] && gaps[k] > LOOSE_SHARE * this.gaps[k]);
  }

  private withEvaluators(instance: Instance): Instance {
    const { stated } = this;
    const { leastSquares } = this.reformulation;
    const { problem, parameters, constraintLower, constraintUpper } = instance;
    const isNew = problem.functions !== stated.problem.functions;
    const evaluator = isNew ? acquireEvaluator(problem) : stated.evaluator;
    if (isNew) evaluator.setParameters(parameters, constraintLower.slice(), constraintUpper.slice());
    if (stated.stepModel !== stated.evaluator)
      return { ...instance, evaluator, stepModel: isNew ? withLbfgs(evaluator) : stated.stepModel };
    const remainder = leastSquares?.squareCount ? (evaluator as GraphEvaluator).remainder : undefined;
    return { ...instance, evaluator, stepModel: evaluator, isLeastSquares: leastSquares !== undefined, remainder };
  }

  private liftStarts(presolved: Instance, epigraphs: Epigraphs): Pick<Instance, 'start' | 'warmStart'> {
    const { problem, lower, upper, warmStart } = presolved;
    const within = (x: Float64Array): Float64Array => x.map((value, i) => clamp(value, lower[i], upper[i]));
    const lifting = new Lifting(epigraphs, presolved.parameters);
    const x = within(presolved.start);
    this.gaps = chooseGaps(presolved, x, lifting);
    // Where a kink is not finite at the start, the solver has to look for a better one, and any t will do.
    const start = lifting.lift(x, this.gaps).map((value) => (Number.isFinite(value) ? value : 1));
    if (!warmStart) return { start, warmStart };
    const earlier = { ...warmStart, x: within(warmStart.x) };
    return {
      start,
      warmStart: { ...earlier, ...lifting.liftCentred(earlier, objectiveSign(problem), warmStart.barrier, this.gaps) },
    };
  }
}

/** How far above its kink each variable starts: by the kink's own value, unless that says nothing of its size. */
function chooseGaps(instance: Instance, x: Float64Array, lifting: Lifting): Float64Array {
  const sizes = estimateSizes(instance, x) ?? provisionalSizes(instance);
  const values = lifting.valuesAt(x);
  const variances = new Float64Array(values.length);
  for (let round = 0; round < PROBES; round++) {
    const moved = lifting.valuesAt(perturb(instance, x, sizes, 1, round));
    for (let k = 0; k < values.length; k++)
      if (Number.isFinite(moved[k] - values[k])) variances[k] += (moved[k] - values[k]) ** 2 / PROBES;
  }
  return values.map(
    (value, k) => Math.max(Math.abs(value), (value === 0 ? 1 : ACCIDENT_SHARE) * Math.sqrt(variances[k])) || 1,
  );
}
