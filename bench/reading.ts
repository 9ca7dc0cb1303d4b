/**
 * Whether reading SIF files is linear: the time and memory at ten times the size, as ratios.
 *
 *     npm run build && npx jiti bench/reading.ts [FILE:PARAMETER=SIZE]...
 *
 * Each measurement has a process of its own. Memory is the growth of its peak resident size during the first read.
 */
import { execFileSync } from 'node:child_process';
import { basename } from 'node:path';

const GROWTH = 10;
const LARGEST_RATIO = 15;
const DEFAULT_CASES = [
  '../shared/cutest/sif/LUKVLE1.SIF:N=50000',
  '../shared/cutest/sif/DTOC1NA.SIF:N=10000',
  '../shared/cutest/sif/CVXQP1.SIF:N=50000',
];

const MEASURE = `
  import { readFileSync } from 'node:fs';
  import { readSif } from 'centralpath/formats';
  const [file, name, size] = process.argv.slice(1);
  const text = readFileSync(file, 'utf8');
  const read = (value) => readSif(text, { parameters: { [name]: value } });
  const time = () => {
    const start = process.cpuUsage();
    read(Number(size));
    const { user, system } = process.cpuUsage(start);
    return (user + system) / 1000;
  };
  const before = process.memoryUsage.rss();
  const variables = read(Number(size)).x0.length;
  const megabytes = (1024 * process.resourceUsage().maxRSS - before) / 2 ** 20;
  console.log(JSON.stringify({ variables, megabytes, milliseconds: Math.min(time(), time(), time()) }));
`;

interface Cost {
  readonly variables: number;
  readonly milliseconds: number;
  readonly megabytes: number;
}

function measure(file: string, name: string, size: number): Cost {
  const command = ['--input-type=module', '--eval', MEASURE, file, name, String(size)];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: 'utf8' }));
}

const cases = process.argv.length > 2 ? process.argv.slice(2) : DEFAULT_CASES;
for (const text of cases) {
  const [, file, name, size] = /^(.+):(.+)=(\d+)$/.exec(text) ?? [];
  if (!file) throw new Error(`expected FILE:PARAMETER=SIZE, not ${text}`);
  const [small, large] = [1, GROWTH].map((factor) => measure(file, name, factor * Number(size)));
  const compare = (key: keyof Cost, unit: string): string =>
    `${small[key].toFixed(0)} → ${large[key].toFixed(0)} ${unit} (×${(large[key] / small[key]).toFixed(1)})`;
  const figures = [compare('variables', 'variables'), compare('milliseconds', 'ms'), compare('megabytes', 'MB')];
  console.log(`${basename(file)}: ${figures.join(', ')}`);
  if (Math.max(large.milliseconds / small.milliseconds, large.megabytes / small.megabytes) > LARGEST_RATIO) {
    process.exitCode = 1;
  }
}
