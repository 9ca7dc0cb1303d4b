import type { Layout } from './problem.ts';

/** One scalar block for each name. */
export function scalarLayout(names: readonly string[]): Layout {
  const offsets = new Int32Array(names.length + 1);
  for (let i = 1; i < offsets.length; i++) offsets[i] = i;
  return { names, offsets };
}

/** Whether it is one that `scalarLayout` might have made. */
export function isScalarLayout({ names, offsets, shapes, doubled }: Layout): boolean {
  return !shapes && !doubled?.length && offsets[names.length] === names.length;
}

export function shapeOf(layout: Layout, block: number): readonly number[] {
  return layout.shapes?.[block] ?? [];
}

/** The name of one entry of the flat vector, such as `x[2,0]`. */
export function entryName(layout: Layout, entry: number): string {
  const block = blockOf(layout, entry);
  const shape = shapeOf(layout, block);
  if (shape.length === 0) return layout.names[block];
  let rest = entry - layout.offsets[block];
  const indices = shape.toReversed().map((extent) => {
    const index = rest % extent;
    rest = (rest - index) / extent;
    return index;
  });
  return `${layout.names[block]}[${indices.reverse().join(',')}]`;
}

/** Copies of the blocks of `flat`, by name. The two halves of a doubled block are summed. */
export function splitByName<Name extends string>(layout: Layout<Name>, flat: Float64Array): Record<Name, Float64Array> {
  const entries = layout.names.map((name, block) => {
    const values = flat.slice(layout.offsets[block], layout.offsets[block + 1]);
    if (!layout.doubled?.includes(name)) return [name, values];
    const half = values.length / 2;
    return [name, values.slice(0, half).map((value, i) => value + values[half + i])];
  });
  return Object.fromEntries(entries);
}

function blockOf({ offsets }: Layout, entry: number): number {
  let low = 0;
  let high = offsets.length - 2;
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (offsets[middle] <= entry) low = middle;
    else high = middle - 1;
  }
  return low;
}
