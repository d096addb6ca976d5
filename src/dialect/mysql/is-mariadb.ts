import type { DataSource } from 'typeorm';

/** Whether we may use what only MariaDB has. The type `mysql` always gets SQL that MySQL takes too. */
export function isMariaDb({ options, driver }: DataSource): boolean {
  return options.type === 'mariadb' && /^1\d\./.test(driver.version ?? '');
}
