/**
 * Keeps optimised code alive from one problem to the next.
 *
 * V8 compiles a function for the shapes of the objects that it has met, and throws the code away at the first full
 * collection after the last object of such a shape has died. A large problem sets off a collection by itself, so a
 * process that serves many would compile the same loops again for most of them, which takes longer than running them.
 * A rehearsal does the same work on a tiny problem, and keeps its objects as specimens of their shapes.
 */

let collected: object[] | undefined;

/** Returns the object, and keeps it if a rehearsal is under way. Whatever it refers to is kept with it. */
export function specimen<Kept extends object>(object: Kept): Kept {
  collected?.push(object);
  return object;
}

export class Rehearsal {
  private readonly play: () => void;
  private performances = 0;
  private specimens: object[] = [];

  constructor(play: () => void) {
    this.play = play;
  }

  /**
   * To be called before each piece of real work. Shapes change as the engine learns, so the specimens are renewed
   * whenever the count has doubled. A process that serves one problem pays nothing.
   */
  keepUp(): void {
    if (collected) return;
    const count = ++this.performances;
    if (count === 1 || (count & (count - 1)) !== 0) return;
    this.specimens = [];
    collected = this.specimens;
    try {
      this.play();
    } finally {
      collected = undefined;
    }
  }
}
