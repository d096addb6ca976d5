import { messageOf } from '../support/errors';
import { paint, say } from './output';

export function reportError(error: unknown, isVerbose: boolean): void {
  const { name, code } = Object(error) as { name?: string; code?: string };
  const isOurs = name === 'FixtureError';
  const lines = [`${paint('red', isOurs ? `error ${code}` : 'error')}: ${inFlags(messageOf(error))}`];
  if (isVerbose) lines.push(...stacksOf(error));
  else if (!isOurs) lines.push('  Add --verbose to see the stack trace.');
  say(withoutPasswords(lines.join('\n')));
}

/** The guard's advice names an option, for which the command has a flag. */
function inFlags(message: string): string {
  return message.replace('pass allowDatabase: ', 'pass --allow-database ');
}

/** Prints only the stacks: the other properties of a driver's error can hold the connection's options. */
function stacksOf(error: unknown): string[] {
  const chain = new Set<{ stack?: string; cause?: unknown }>();
  for (let each = error; each && !chain.has(each); each = (each as Error).cause) chain.add(each);
  return [...chain].map(({ stack }, index) => paint('dim', `${index > 0 ? 'Caused by: ' : ''}${stack ?? ''}`));
}

function withoutPasswords(text: string): string {
  return text.replace(/(\w:\/\/[^\s:/]*:)\S+@/g, '$1***@');
}
