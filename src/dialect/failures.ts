import { messageOf } from '../support/errors';

// What a driver's error means, on any engine.

interface DriverError {
  readonly code?: string;
  readonly errno?: number;
  readonly fatal?: boolean;
}

export function isDuplicate(error: unknown): boolean {
  const { code, errno } = Object(error) as DriverError;
  return code === '23505' || errno === 1062 || messageOf(error).includes('UNIQUE constraint failed');
}

export function isDeadlock(error: unknown): boolean {
  const { code, errno } = Object(error) as DriverError;
  return code === '40P01' || errno === 1213;
}

/** A lost connection, a deadlock or a timeout is no row's fault, and trying again would only wait again. */
export function isAboutRows(error: unknown): boolean {
  const { code, errno, fatal } = Object(error) as DriverError;
  return !fatal && errno !== 1205 && errno !== 1213 && !/^(08|40|53|55|57)\w{3}$/.test(code ?? '');
}

/** The fix for a message about a missing table or column. */
export function schemaHint(message: string): string | undefined {
  const isSchema = /does not exist|doesn't exist|no such (table|column)|has no column|unknown column/i.test(message);
  return isSchema ? 'The schema may be behind the entities. Run the migrations, or synchronize, first.' : undefined;
}
