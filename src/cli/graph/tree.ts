import { at } from '../../support/errors';
import type { Plan, Step } from '../../plan/plan';
import { paint } from '../output';
import { type Arrow, arrowsOf } from './arrows';

// A very long chain would otherwise print a quadratic amount of spaces.
const WIDEST_INDENT = 120;

const styled = (style: Parameters<typeof paint>[0], text: string): string => paint(style, text, process.stdout);

/** Each fixture under the one that needs it. */
export function toTree(plan: Plan): string {
  const arrows = arrowsOf(plan);
  const lines: string[] = [];
  const todo: { arrow: Arrow; indent: string; isLast: boolean }[] = [];
  const open = (step: Step, indent: string): void => {
    const below = arrows.get(step)!.toReversed();
    below.forEach((arrow, index) => todo.push({ arrow, indent: indent.slice(-WIDEST_INDENT), isLast: index === 0 }));
  };
  for (const root of plan.roots.filter(({ neededBy }) => !neededBy)) {
    lines.push(withPlace(root));
    open(root, '');
    for (let next = todo.pop(); next; next = todo.pop()) {
      const { arrow, indent, isLast } = next;
      const { key, to, isReason, cycle } = arrow;
      const target = isReason ? withPlace(to) : styled('dim', nameOf(to));
      lines.push(`${indent}${isLast ? '└─' : '├─'} ${key}: ${target}${cycle ? styled('yellow', `  ↺ ${cycle}`) : ''}`);
      if (isReason) open(to, indent + (isLast ? '   ' : '│  '));
    }
  }
  return lines.join('\n');
}

function withPlace(step: Step): string {
  return `${styled('bold', nameOf(step))}  ${styled('dim', at(step.fixture.place))}`;
}

function nameOf({ fixture: { name } }: Step): string {
  return /\p{Cc}/u.test(name) ? JSON.stringify(name) : name;
}
