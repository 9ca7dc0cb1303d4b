/** Sorts the rows of many files into runs, and finds what is missing from each or repeated in it. */

import { parseShard, type Shard, WHOLE } from '../../parallel/shard.ts';
import type { Row } from '../batch/rows.ts';
import { stemOf } from '../files.ts';
import { counted, formatCount, listSome } from '../text.ts';

export interface RowSource {
  readonly path: string;
  readonly rows: readonly Row[];
}

export interface Run {
  readonly name: string;
  readonly options: string;
  /** In order, each name once. */
  readonly rows: readonly Row[];
  /** Sentences on missing and repeated rows; none for a whole run. */
  readonly faults: readonly string[];
}

/** A row, and the file that it came from. */
interface Sourced {
  readonly row: Row;
  readonly source: RowSource;
}

/**
 * Rows with the same label, options and number of shards are one run, whatever their files. Rows with neither a
 * label nor shards are a run for each file, so that the same command before and after a change can be compared.
 */
export function gatherRuns(sources: readonly RowSource[]): Run[] {
  const all = sources.flatMap((source) => source.rows.map((row) => ({ row, source })));
  const groups = groupBy(all, ({ row, source }) => {
    const { count } = shardOf(row);
    return JSON.stringify([row.label ?? (count === 1 && source.path), row.options, count]);
  });
  const members = [...groups.values()];
  const names = distinctNames(members);
  return members.map((run, k) => ({
    name: names[k],
    options: run[0].row.options,
    rows: [...groupBy(run, ({ row }) => row.name).values()].map(([{ row }]) => row).sort((a, b) => a.index - b.index),
    faults: findFaults(run),
  }));
}

function findFaults(run: readonly Sourced[]): string[] {
  const { count } = shardOf(run[0].row);
  const total = run.reduce((most, { row }) => Math.max(most, row.total), 0);
  const shards = groupBy(run, ({ row }) => shardOf(row).index);
  const missing: string[] = [];
  const faults: string[] = [];
  for (let index = 1; index <= Math.min(count, total); index++) {
    const rows = shards.get(index);
    if (!rows) {
      missing.push(`${index}/${count}`);
      continue;
    }
    const expected = Math.ceil((total - index + 1) / count);
    const found = new Set(rows.map(({ row }) => row.name)).size;
    const subject = count === 1 ? 'The run' : `Shard ${index}/${count}`;
    if (found < expected)
      faults.push(`${subject} is unfinished: it has ${formatCount(found)} of ${counted(expected, 'row')}.`);
  }
  if (missing.length > 0) {
    faults.unshift(
      `${missing.length > 1 ? 'Shards' : 'Shard'} ${listSome(missing)} ${missing.length > 1 ? 'are' : 'is'} missing.`,
    );
  }
  const repeats = [...groupBy(run, ({ row }) => row.name).values()].filter((copies) => copies.length > 1);
  for (const [shard, repeated] of groupBy(repeats, ([{ row }]) => row.shard)) {
    const paths = new Set(repeated.flat().map(({ source }) => source.path));
    faults.push(
      `${count === 1 ? 'The run' : `Shard ${shard}`} is repeated in ${listSome([...paths])}: the first copy is used of ` +
        `${listSome(repeated.map(([{ row }]) => row.name))}. To compare runs that have the same options, give each a --label.`,
    );
  }
  return faults;
}

/** A run's label, or the name of its files less their shard numbers; where those clash, its path or options too. */
function distinctNames(runs: readonly (readonly Sourced[])[]): string[] {
  const choices = runs.map(([{ row, source }], k) => {
    const stem = stemOf(source.path);
    const name = row.label ?? ((shardOf(row).count > 1 && stem.replace(/[-_. ]*\d+(-?of-?\d+)?$/, '')) || stem);
    return [name, source.path, `${name} (${row.options})`, `${name} (${k + 1})`];
  });
  const isUnique = (name: string, level: number): boolean =>
    choices.filter((other) => other[level] === name).length === 1;
  return choices.map((names) => names.find(isUnique) ?? names[0]);
}

function shardOf(row: Row): Shard {
  return parseShard(row.shard) ?? WHOLE;
}

function groupBy<Item, Key>(items: readonly Item[], keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}
