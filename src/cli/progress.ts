import { paint } from './output';

const WIDTH = 24;
const REDRAW_MS = 80;

interface StatusLine {
  /** Draws the line. A call right after another is skipped, unless it is the last. */
  draw(text: () => string, isLast?: boolean): void;
  /** Takes the line off the screen. */
  end(): void;
}

/** A line on stderr that is drawn over and over. It shows nothing unless that is a terminal. */
export function statusLine(): StatusLine {
  const { stderr } = process;
  let drawnAt = -Infinity;
  return {
    draw(text, isLast = false) {
      if (!stderr.isTTY || process.env.TERM === 'dumb') return;
      if (!isLast && performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      stderr.write(`\r${text()}\x1b[K`);
    },
    end() {
      if (drawnAt > -Infinity) stderr.write('\r\x1b[K');
      drawnAt = -Infinity;
    },
  };
}

export function progressBar(done: number, total: number): string {
  const filled = total > 0 ? Math.round(WIDTH * Math.min(done / total, 1)) : WIDTH;
  return `${paint('green', '█'.repeat(filled))}${'░'.repeat(WIDTH - filled)} ${done}/${total}`;
}
