import { paint } from './output';

const WIDTH = 24;
const REDRAW_MS = 80;

export interface Progress {
  update(done: number, total: number): void;
  /** Takes the bar off the screen. */
  end(): void;
}

/** A bar on stderr. It draws nothing unless that is a terminal. */
export function progressBar(title: string): Progress {
  const { stderr } = process;
  let drawnAt = -Infinity;
  return {
    update(done, total) {
      if (!stderr.isTTY || process.env.TERM === 'dumb') return;
      if (done < total && performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      const filled = total > 0 ? Math.round(WIDTH * Math.min(done / total, 1)) : WIDTH;
      stderr.write(
        `\r${title} ${paint('green', '█'.repeat(filled))}${'░'.repeat(WIDTH - filled)} ${done}/${total}\x1b[K`,
      );
    },
    end() {
      if (drawnAt > -Infinity) stderr.write('\r\x1b[K');
      drawnAt = -Infinity;
    },
  };
}
