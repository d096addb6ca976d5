import type { ScopeDialect, StoredCode } from '../../dialect/contracts/scope-dialect';
import type { PinnedConnection } from './pinned-connection';

/** What is known of the database's own code, from test to test. */
export class StoredCodeCache {
  /** Missing before the first reading, and after a statement that may have changed it. */
  known: StoredCode | undefined;
  /** The settings that any SQL has named so far. */
  readonly settingNames = new Set<string>();

  constructor(private readonly dialect: ScopeDialect) {}

  async read(pinned: PinnedConnection): Promise<StoredCode> {
    if (pinned.owesBegin) await pinned.begin();
    const code = await this.dialect.storedCode((sql) => pinned.ask(sql), pinned.runner);
    for (const { names } of code.routines) for (const name of names) this.settingNames.add(name);
    return (this.known = code);
  }

  readonly doubt = (): void => {
    this.known = undefined;
  };
}
