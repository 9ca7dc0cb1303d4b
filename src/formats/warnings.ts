/**
 * What a reader passed over, or read in a way that the author may not expect. It keeps the first warning of each kind
 * and counts the later lines, so that a flood of one kind cannot hide another.
 */
export class Warnings {
  private readonly byKind = new Map<string, { line: number; lastLine: number; message: string; more: number }>();

  add(line: number, message: string, kind: string = message): void {
    const first = this.byKind.get(kind);
    if (!first) this.byKind.set(kind, { line, lastLine: line, message, more: 0 });
    // A loop in a SIF file may come back to a line a million times.
    else if (line > first.lastLine) {
      first.lastLine = line;
      first.more++;
    }
  }

  /** In the order of the file. */
  list(): string[] {
    return [...this.byKind.values()]
      .sort((a, b) => a.line - b.line)
      .map(({ line, message, more }) => `line ${line}: ${message}${more > 0 ? ` (and ${more} more like it)` : ''}`);
  }
}
