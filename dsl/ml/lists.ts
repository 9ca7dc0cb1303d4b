/** As in tfjs-layers, one input or output stands alone, and several make a list. */
export function singleOrList<T>(items: T[]): T | T[] {
  return items.length === 1 ? items[0] : items;
}
