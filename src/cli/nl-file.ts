/** An .nl file, with the .row and .col files that lie beside it and hold its names. */

import { existsSync, readFileSync } from 'node:fs';
import { type ReadNlOptions, readNl } from '../formats/nl/read.ts';
import type { Problem } from '../model/problem.ts';
import { atPath, parseFile } from './files.ts';

export function readNlFile(path: string): Problem {
  return parseFile(path, (bytes) => readNl(bytes, namesBeside(path)));
}

export function namesBeside(nlPath: string): Pick<ReadNlOptions, 'rowNames' | 'columnNames'> {
  const namesIn = (extension: string): Uint8Array | undefined => {
    const found = [extension, extension.toUpperCase()].map((ending) => beside(nlPath, ending)).find(existsSync);
    return found === undefined ? undefined : atPath(found, () => readFileSync(found));
  };
  return { rowNames: namesIn('.row'), columnNames: namesIn('.col') };
}

export function beside(nlPath: string, extension: string): string {
  return nlPath.replace(/\.nl$/i, '') + extension;
}
