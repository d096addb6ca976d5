import { performance } from 'node:perf_hooks';
import timers from 'node:timers';

// Taken at import, so that a test's fake timers do not stop ours.
export const { setTimeout, clearTimeout, setImmediate } = timers;
export const now = performance.now.bind(performance);

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Calls a user's callback from a promise. What it throws is an uncaught exception, as if a driver had called it. */
export function callBack(callback: () => void): void {
  try {
    callback();
  } catch (error) {
    setImmediate(() => {
      throw error;
    });
  }
}

/** Milliseconds since 1970, with their fraction. */
export function wallTime(): number {
  return performance.timeOrigin + now();
}
