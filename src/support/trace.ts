/** Writes one line, indented by `depth`. */
type TraceLine = (text: string, depth?: number) => void;

/**
 * A level that is off is `undefined`, so `trace.steps?.(expensive())` does not even build its text.
 */
export interface Trace {
  /** Level 1: files read and fixtures used. */
  readonly uses?: TraceLine;
  /** Level 2: relations, cycles, queued procs and saves. */
  readonly steps?: TraceLine;
  /** Level 3: values and SQL. */
  readonly details?: TraceLine;
}

// A very long chain would otherwise print a quadratic amount of spaces.
const DEEPEST_INDENT = 40;

export function createTrace(level: number): Trace {
  const write: TraceLine = (text, depth = 0) => {
    process.stderr.write(`[fixtures] ${'  '.repeat(Math.min(depth, DEEPEST_INDENT))}${text}\n`);
  };
  return {
    uses: level >= 1 ? write : undefined,
    steps: level >= 2 ? write : undefined,
    details: level >= 3 ? write : undefined,
  };
}
