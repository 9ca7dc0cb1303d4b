import { renameSync, rmSync, writeFileSync } from 'node:fs';

/** Writes a file so that readers see either its old contents or all of the new ones. */
export function writeFileAtomically(path: string, text: string): void {
  const temporary = `${path}.${process.pid}.tmp`;
  try {
    writeFileSync(temporary, text);
    renameSync(temporary, path);
  } catch (error) {
    rmSync(temporary, { force: true });
    throw error;
  }
}
