/** What the RHS, RANGES and BOUNDS sections share. */
import { quote } from '../text.ts';
import type { MpsData } from './data.ts';

/**
 * A section may hold several named vectors, of which only the first counts. The function that this returns tells
 * from a line's vector name whether the line is in the first. A line with no name goes with the line before it.
 */
export function firstVectorTest(data: MpsData, heading: string): (name: string | undefined) => boolean {
  let first: string | undefined;
  let current = '';
  return (name) => {
    const isNew = name !== undefined && name !== current;
    current = name ?? current;
    first ??= current;
    if (current === first) return true;
    if (isNew) data.warn(heading, `the ${heading} vector ${quote(current)} is ignored, since only the first is read`);
    return false;
  };
}
