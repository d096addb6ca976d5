import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { shownPath } from '../../read/file-name';
import { attempt } from '../attempt';
import type { State } from '../files/state';

const NAME = 'local/key';
const CIPHER = 'aes-256-gcm';

/** Makes `.capture/local/` for the file at `path`, and tells git to ignore it. */
export function makeLocalFolder(path: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(join(dirname(path), '.gitignore'), '*\n');
}

/**
 * A random secret that is never committed. Whatever a committed file derives from a real value goes through it, so
 * that nobody who has only those files can confirm a guess.
 */
export class LocalKey {
  private bytes: Buffer | undefined;
  private isSaved: boolean;

  constructor(private readonly state: State) {
    const saved = state.read<{ key: string }>(
      NAME,
      ({ key }) => !/^[\da-f]{64}$/.test(String(key)) && '"key" must be 64 hexadecimal digits.',
    );
    this.bytes = saved && Buffer.from(saved.key, 'hex');
    this.isSaved = saved !== undefined;
  }

  get exists(): boolean {
    return this.bytes !== undefined;
  }

  get file(): string {
    return shownPath(this.state.pathOf(NAME));
  }

  /** 64 hexadecimal digits. The first use makes the key. */
  digest(text: string): string {
    return createHmac('sha256', (this.bytes ??= randomBytes(32)))
      .update(text)
      .digest('hex');
  }

  /** The same text is sealed alike each time, so that a rebuild changes no file. Padding hides its length. */
  seal(json: string): string {
    const nonce = Buffer.from(this.digest(`nonce ${json}`), 'hex').subarray(0, 12);
    const cipher = createCipheriv(CIPHER, this.cipherKey, nonce);
    const padded = json.padEnd(Math.ceil(json.length / 128) * 128);
    const sealed = Buffer.concat([cipher.update(padded), cipher.final()]);
    return Buffer.concat([nonce, cipher.getAuthTag(), sealed]).toString('base64');
  }

  /** `undefined` for what another key sealed. */
  unseal(sealed: string): string | undefined {
    const bytes = Buffer.from(sealed, 'base64');
    return attempt(() => {
      const cipher = createDecipheriv(CIPHER, this.cipherKey, bytes.subarray(0, 12), { authTagLength: 16 });
      cipher.setAuthTag(bytes.subarray(12, 28));
      return Buffer.concat([cipher.update(bytes.subarray(28)), cipher.final()]).toString();
    });
  }

  /** Writes the key if this run has made it. It comes before the files that depend on it. */
  save(): void {
    const path = this.state.pathOf(NAME);
    if (!this.bytes || this.isSaved || existsSync(path)) return;
    makeLocalFolder(path);
    const text = `${JSON.stringify({ format: 1, key: this.bytes.toString('hex') })}\n`;
    writeFileSync(path, text, { mode: 0o600, flush: true });
    this.isSaved = true;
  }

  private get cipherKey(): Buffer {
    return Buffer.from(this.digest('cipher'), 'hex');
  }
}
