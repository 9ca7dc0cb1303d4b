// Temporary switches for experiments.
export const T: Record<string, number> = {
  kick: 3, decay: 3, minSigma: 0.01, kktProgress: 4, either: 1, kktForm: 1, kktGain: 0.9, hold: 1, bigR: 1e9, bigY: 1e6,
  slackReset: 1,
  slackShare: 1,
  slackShift: 1,
  refine: 1,
  dualShift: 1,
  skipZero: 0,
  growth: 1,
  ...JSON.parse(globalThis.process?.env.TUNE ?? '{}'),
};
