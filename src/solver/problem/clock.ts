import type { Timing } from '../result.ts';

export type Phase = keyof Timing;

/** Ends a set-up from whatever depth it has reached. It has made nothing yet that would have to be kept. */
export class Interruption extends Error {
  readonly status: 'time-limit' | 'stopped';

  constructor(status: Interruption['status']) {
    super(status);
    this.status = status;
  }
}

/** Keeps the time limit, and charges every moment of a solve to exactly one phase. */
export class Clock {
  readonly deadline: number;
  private readonly started = performance.now();
  private readonly milliseconds = { setup: 0, derivatives: 0, factorisation: 0, cg: 0, other: 0 };
  private phase: Phase = 'setup';
  private since = this.started;
  private isIterating = false;

  constructor(maxSeconds: number) {
    this.deadline = this.started + 1000 * maxSeconds;
  }

  get seconds(): number {
    return (performance.now() - this.started) / 1000;
  }

  get expired(): boolean {
    return performance.now() > this.deadline;
  }

  /** To be called between the parts of a set-up. Later there is a best point to return, so nothing is thrown. */
  checkSetUp(hasAborted = false): void {
    if (this.isIterating) return;
    if (hasAborted || this.expired) throw new Interruption(hasAborted ? 'stopped' : 'time-limit');
  }

  endSetUp(): void {
    this.isIterating = true;
  }

  /** Starts `phase`, and returns the phase to go back to afterwards. */
  enter(phase: Phase): Phase {
    const previous = this.phase;
    if (phase === previous) return previous;
    const now = performance.now();
    this.milliseconds[previous] += now - this.since;
    this.since = now;
    this.phase = phase;
    return previous;
  }

  enterUnlessInCg(phase: Phase): Phase {
    return this.phase === 'cg' ? 'cg' : this.enter(phase);
  }

  stop(): { seconds: number; timing: Timing } {
    this.enter(this.phase === 'other' ? 'setup' : 'other');
    const { setup, derivatives, factorisation, cg, other } = this.milliseconds;
    return {
      seconds: (this.since - this.started) / 1000,
      timing: {
        setup: setup / 1000,
        derivatives: derivatives / 1000,
        factorisation: factorisation / 1000,
        cg: cg / 1000,
        other: other / 1000,
      },
    };
  }
}
