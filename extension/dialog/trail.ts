/** Thrown through a flow to leave it: back to the last question, or altogether. */
export class Leave extends Error {
  constructor(readonly to: 'back' | 'out') {
    super(to);
  }
}

/**
 * Lets a flow of questions be written as a plain function and still have Back. Every answer is recorded;
 * going back drops the last and runs the function again, which is given the others without asking. A flow
 * must therefore change nothing outside itself.
 */
export class Trail {
  private readonly steps: { value: unknown; asked: boolean }[] = [];
  /** How many steps the flow has taken since it last began. */
  position = 0;

  get canGoBack(): boolean {
    return this.steps.some(({ asked }) => asked);
  }

  /** `asked` is false for the result of work, which Back passes over. */
  async step<T>(asked: boolean, obtain: () => Promise<T>): Promise<T> {
    if (this.position === this.steps.length) this.steps.push({ value: await obtain(), asked });
    return structuredClone(this.steps[this.position++]?.value) as T;
  }

  /** Undefined if the user left. */
  async follow<T>(flow: () => Promise<T>): Promise<T | undefined> {
    for (;;) {
      this.position = 0;
      try {
        return await flow();
      } catch (error) {
        if (!(error instanceof Leave)) throw error;
        if (error.to === 'out') return undefined;
        this.steps.splice(this.steps.findLastIndex(({ asked }) => asked));
      }
    }
  }
}
