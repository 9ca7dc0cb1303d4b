/** The base of every error that centralpath throws on purpose. */
export class CentralpathError extends Error {
  override name = 'CentralpathError';
}

/** A problem's data is wrong: crossed bounds, NaN in a start, mismatched shapes. */
export class ProblemError extends CentralpathError {
  override name = 'ProblemError';
}

/** A TensorFlow.js callback did something that cannot be recorded as a graph. */
export class TraceError extends ProblemError {
  override name = 'TraceError';
}

/** An option is unknown, or its value is out of range. */
export class OptionError extends CentralpathError {
  override name = 'OptionError';
}

/** A file cannot be read. */
export class FormatError extends CentralpathError {
  override name = 'FormatError';
  /** Counted from 1; undefined where the file has no lines. */
  readonly line: number | undefined;

  constructor(message: string, line?: number) {
    super(line === undefined ? message : `line ${line}: ${message}`);
    this.line = line;
  }
}

/** The input is past a stated limit of size, depth or memory. */
export class LimitError extends CentralpathError {
  override name = 'LimitError';
}
