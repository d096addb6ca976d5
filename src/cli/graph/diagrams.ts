import type { Plan, Step } from '../../plan/plan';
import { type Arrow, arrowsOf } from './arrows';

const idOf = ({ index }: Step): string => `n${index}`;
const captionOf = ({ key, cycle }: Arrow): string => (cycle ? `${key} (cycle)` : key);

export function toMermaid(plan: Plan): string {
  const text = (given: string): string =>
    `"${given.replace(/[^\p{L}\p{N}_ ().-]/gu, (each) => `#${each.codePointAt(0)};`)}"`;
  const arrows = [...arrowsOf(plan).values()].flat();
  return [
    'flowchart LR',
    ...plan.steps.map((step) => `${idOf(step)}[${text(step.fixture.name)}]`),
    ...arrows.map(
      (each) => `${idOf(each.from)} ${each.cycle ? '-.->' : '-->'}|${text(captionOf(each))}| ${idOf(each.to)}`,
    ),
    ...plan.roots.map((root) => `style ${idOf(root)} stroke-width:3px`),
  ].join('\n  ');
}

export function toDot(plan: Plan): string {
  const text = (given: string): string =>
    `"${given
      .replaceAll('&', '&amp;')
      .replace(/["\\]/g, '\\$&')
      .replace(/\p{Cc}/gu, ' ')}"`;
  const roots = new Set(plan.roots);
  const node = (step: Step): string =>
    `${idOf(step)} [label=${text(step.fixture.name)}${roots.has(step) ? ', fillcolor="#ddf4ff", color="#0969da"' : ''}];`;
  const edge = (arrow: Arrow): string => {
    const style = arrow.cycle ? ', style=dashed, color="#bc4c00", fontcolor="#bc4c00"' : '';
    return `${idOf(arrow.from)} -> ${idOf(arrow.to)} [label=${text(captionOf(arrow))}${style}];`;
  };
  const lines = [
    'graph [rankdir=LR, pad=0.2];',
    'node [shape=box, style="rounded,filled", fillcolor="#f6f8fa", color="#8c959f", fontname=Helvetica, fontsize=12, margin="0.18,0.06"];',
    'edge [color="#57606a", fontcolor="#57606a", fontname=Helvetica, fontsize=10, arrowsize=0.7];',
    // Graphviz starts its layout from the first node.
    ...[...new Set([...roots, ...plan.steps])].map(node),
    ...[...arrowsOf(plan).values()].flat().map(edge),
  ];
  return `digraph fixtures {\n  ${lines.join('\n  ')}\n}`;
}
