import { execFileSync } from 'node:child_process';

/** The generated kernels are not in the repository, so a test run makes them first. */
export function setup(): void {
  execFileSync(process.execPath, ['scripts/build-kernels.mjs'], { stdio: 'inherit' });
}
