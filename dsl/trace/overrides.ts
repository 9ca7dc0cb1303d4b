/** Temporary changes to objects that are not ours. */

/** Makes a change, and returns the function that undoes it. */
export type Change = () => () => void;

export function setProperties(target: object, values: Readonly<Record<string, unknown>>): Change {
  return () => {
    const before = Object.keys(values).map((key) => [key, Object.getOwnPropertyDescriptor(target, key)] as const);
    for (const [key] of before) {
      Object.defineProperty(target, key, { value: values[key], writable: true, configurable: true });
    }
    return () => {
      for (const [key, descriptor] of before.toReversed()) {
        if (descriptor) Object.defineProperty(target, key, descriptor);
        else Reflect.deleteProperty(target, key);
      }
    };
  };
}

/** A set of changes that are made and undone together. */
export class Overrides {
  private readonly changes: readonly Change[];
  private readonly undo: (() => void)[] = [];

  constructor(changes: readonly Change[]) {
    this.changes = changes;
  }

  during<T>(body: () => T): T {
    try {
      this.apply();
      return body();
    } finally {
      this.restore();
    }
  }

  /** Within `during`, runs `body` with everything as it was before. */
  without<T>(body: () => T): T {
    try {
      this.restore();
      return body();
    } finally {
      this.apply();
    }
  }

  private apply(): void {
    for (const change of this.changes) this.undo.push(change());
  }

  private restore(): void {
    while (this.undo.length > 0) this.undo.pop()?.();
  }
}
