import {
  accessSync,
  constants,
  existsSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { basename, dirname, extname, resolve } from 'node:path';
import { FormatError, LimitError, OptionError } from '../errors.ts';
import { isGzip } from '../formats/text.ts';
import { FileError } from './exit.ts';
import { unpack } from './gzip.ts';

const SYSTEM_CAUSES: Readonly<Record<string, string>> = {
  ENOENT: 'no such file or folder',
  ENOTDIR: 'a part of the path is a file, not a folder',
  EISDIR: 'this is a folder, not a file',
  EACCES: 'permission denied',
  EBADF: 'it is not open for writing',
  EROFS: 'the disk is read-only',
  ENOSPC: 'the disk is full',
};

const GZIP_ENDING = /\.gz$/i;

/** A file's name without its folder, its extension, or a .gz after that. */
export function stemOf(path: string): string {
  const plain = path.replace(GZIP_ENDING, '');
  return basename(plain, extname(plain));
}

/** The extension that tells a file's format, in small letters: '.mps' for AFIRO.MPS.GZ. */
export function formatEndingOf(path: string): string {
  return extname(path.replace(GZIP_ENDING, '')).toLowerCase();
}

export function plainCauseOf({ code, message }: NodeJS.ErrnoException): string {
  return SYSTEM_CAUSES[code ?? ''] ?? message;
}

/** Runs an action on a file. What goes wrong with the file is reported in plain words, with its path. */
export function atPath<Value>(path: string, action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    const fault = error as NodeJS.ErrnoException;
    const isOfFile = error instanceof FormatError || error instanceof LimitError || fault.code !== undefined;
    if (isOfFile) throw new FileError(path, plainCauseOf(fault));
    throw error;
  }
}

/** A file's bytes, unpacked if they are gzip data. The name does not decide, since browsers unpack without renaming. */
export function readUnpacked(path: string): Uint8Array {
  return atPath(path, () => {
    const bytes = readFileSync(path);
    return isGzip(bytes) ? unpack(bytes) : bytes;
  });
}

export function parseFile<Value>(path: string, parse: (bytes: Uint8Array) => Value): Value {
  return atPath(path, () => {
    const bytes = readUnpacked(path);
    if (bytes.length === 0) throw new FileError(path, 'the file is empty');
    return parse(bytes);
  });
}

/** Writes a file so that readers see either its old contents or all of the new ones. */
export function writeFileAtomically(path: string, text: string): void {
  atPath(path, () => {
    const old = statSync(path, { throwIfNoEntry: false });
    // Renaming would replace a device or a pipe, and not write to it.
    if (old && !old.isFile()) return writeFileSync(path, text);
    const target = old ? realpathSync(path) : path;
    const temporary = `${target}.${process.pid}.tmp`;
    try {
      writeFileSync(temporary, text, { mode: old?.mode });
      renameSync(temporary, target);
    } finally {
      rmSync(temporary, { force: true });
    }
  });
}

/** Fails before the work, and not after it, if an output cannot be written or would replace an input. */
export function checkOutputs(outputs: readonly (string | undefined)[], inputs: readonly string[]): void {
  if (outputs.every((path) => path === undefined)) return;
  const identity = (path: string): string => (existsSync(path) ? realpathSync(path) : resolve(path));
  const taken = new Set(inputs.map(identity));
  for (const path of outputs) {
    if (path === undefined) continue;
    if (path === '') throw new OptionError('the name of an output file is empty');
    const old = atPath(path, () => statSync(path, { throwIfNoEntry: false }));
    if (old?.isDirectory() || /[\\/]$/.test(path)) throw new FileError(path, SYSTEM_CAUSES.EISDIR);
    if (old) atPath(path, () => accessSync(path, constants.W_OK));
    if (old && !old.isFile()) continue;
    if (!existsSync(dirname(path))) throw new FileError(path, `the folder ${dirname(path)} does not exist`);
    atPath(path, () => accessSync(dirname(path), constants.W_OK));
    if (taken.has(identity(path))) throw new OptionError(`${path} is named twice: give each output a file of its own`);
    taken.add(identity(path));
  }
}
