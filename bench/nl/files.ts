import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The name and text of each SIF file that the arguments `FOLDER [EVERY]` select. */
export function* sifFiles([folder, every = '1']: readonly string[]): Generator<[string, string]> {
  if (!folder) throw new Error('give a folder of SIF files, and perhaps a number N to take every Nth');
  const files = readdirSync(folder).filter((file) => /\.sif$/i.test(file));
  for (let i = 0; i < files.length; i += Number(every)) yield [files[i], readFileSync(join(folder, files[i]), 'utf8')];
}
