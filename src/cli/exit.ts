import { CentralpathError, OptionError } from '../errors.ts';

export const EXIT = { success: 0, failure: 1, usage: 2, input: 3, fault: 70, interrupted: 130 } as const;

export const EXIT_HELP: Readonly<Record<keyof typeof EXIT, string>> = {
  success: 'success',
  failure: 'it ran, but a solve or a check failed, or rows are missing',
  usage: 'a wrong command, flag or value',
  input: 'a file or a problem cannot be read or written',
  fault: 'an unexpected error, printed with its stack',
  interrupted: 'stopped by Ctrl-C',
};

export const FOLDER_ADVICE = "this is a folder: name one file, or use 'centralpath bench' for all of them";

/** A file is missing, of the wrong kind or wrong inside. The message starts with its path. */
export class FileError extends CentralpathError {
  override name = 'FileError';

  constructor(path: string, cause: string) {
    super(`${path}: ${cause}`);
  }
}

/** A user's module may load its own copy of the package, so errors are told by name as well as by class. */
export function exitCodeOf(error: unknown): number {
  const name = error instanceof Error ? error.name : '';
  if (name === 'OptionError') return EXIT.usage;
  return error instanceof CentralpathError || /^(Problem|Trace|Limit)Error$/.test(name) ? EXIT.input : EXIT.fault;
}

/** Runs an action in which bad data can only have come from a flag. */
export function blamingFlags<Value>(action: () => Value): Value {
  try {
    return action();
  } catch (error) {
    throw error instanceof Error && error.name === 'ProblemError' ? new OptionError(error.message) : error;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
