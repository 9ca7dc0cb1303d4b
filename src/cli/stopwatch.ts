/** The command's bundle has this in place of the global of the same name, which takes Node a dozen modules to load. */
export const performance = {
  now: (): number => 1000 * process.uptime(),
  /** When that clock read zero, as a date in milliseconds. */
  get timeOrigin(): number {
    const real = globalThis.performance;
    return real.timeOrigin + real.now() - this.now();
  },
};
