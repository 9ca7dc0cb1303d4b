/** An .nl file, with the .row and .col files that lie beside it and hold its names. */

import { existsSync, readFileSync } from 'node:fs';
import { readNl } from '../formats/nl/read.ts';
import type { Problem } from '../model/problem.ts';
import { atPath, parseFile } from './files.ts';

export function readNlFile(path: string): Problem {
  const namesIn = (extension: string): Uint8Array | undefined => {
    const found = [extension, extension.toUpperCase()].map((ending) => beside(path, ending)).find(existsSync);
    return found === undefined ? undefined : atPath(found, () => readFileSync(found));
  };
  return parseFile(path, (bytes) => readNl(bytes, { rowNames: namesIn('.row'), columnNames: namesIn('.col') }));
}

export function beside(nlPath: string, extension: string): string {
  return nlPath.replace(/\.nl$/i, '') + extension;
}
