const EXPRESSION = /\(\s*(\$current(?:\s*[-+*/%]\s*(?:\d+(?:\.\d+)?|\$current))*)\s*\)/g;

const NUMBER_AT_END = /(?<!\d)\d+$/;

/** Whether a text has a bare `($current)` that the label gives no number for. */
export function lacksNumber(text: string, label: string): boolean {
  return text.includes('($current)') && !text.startsWith('@') && !NUMBER_AT_END.test(label);
}

/** Replaces each `($current)` and `($current * 2 + 1)`, where `$current` is the number that ends the label. */
export function withCurrent(text: string, label: string): string {
  if (!text.includes('$current')) return text;
  return text.replace(EXPRESSION, (written, expression: string) => {
    const current = NUMBER_AT_END.exec(label)?.[0];
    if (written === '($current)' && lacksNumber(text, label)) return 'undefined';
    if (current === undefined) throw new Error(`${written} needs a label that ends in a number, such as ${label}1.`);
    const result = calculate(expression.replaceAll('$current', current).replace(/\s+/g, ''));
    if (!Number.isFinite(result)) throw new Error(`${written} divides by zero.`);
    // Binary fractions would turn 3 * 1.1 into 3.3000000000000003.
    return String(Number.isInteger(result) ? result : Number(result.toPrecision(15)));
  });
}

function calculate(expression: string): number {
  let sum = 0;
  for (const term of expression.split(/(?=[+-])/)) {
    const [first, ...factors] = term.split(/(?=[*/%])/);
    let product = Number(first);
    for (const factor of factors) {
      const operand = Number(factor.slice(1));
      product = factor[0] === '*' ? product * operand : factor[0] === '/' ? product / operand : product % operand;
    }
    sum += product;
  }
  return sum;
}
