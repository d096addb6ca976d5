import { resolve } from 'node:path';
import type { DataSource } from 'typeorm';
import { isSupported, engineOf } from '../model/engine';
import { databaseNameOf } from './database-name';

type Options = DataSource['options'];

interface Address {
  readonly url?: string;
  readonly host?: string;
  readonly port?: number | string;
  readonly socketPath?: string;
  readonly replication?: { readonly master: Address };
  readonly extra?: Address & { readonly connectionString?: string };
}

const THIS_MACHINE = /^(localhost|127\.0\.0\.1|\[?::1\]?|)$/i;
const USUAL_PORTS = { postgres: '5432', mysql: '3306' };

/** Whether two DataSources reach one database, as far as their options tell. */
export function isSameDatabase(one: Options, other: Options): boolean {
  if (!isSupported(one) || !isSupported(other)) return false;
  const engine = engineOf(one);
  const [name, otherName] = [databaseNameOf(one), databaseNameOf(other)];
  if (engine !== engineOf(other) || !name || !otherName || name === ':memory:') return false;
  if (engine === 'sqlite')
    return one.type === other.type && one.type !== 'sqljs' && resolve(name) === resolve(otherName);
  const [here, there] = [serverOf(one, USUAL_PORTS[engine]), serverOf(other, USUAL_PORTS[engine])];
  return name === otherName && here.host === there.host && (here.port === there.port || !here.port || !there.port);
}

/** A socket has no port, and is taken for any server on this machine. */
function serverOf(options: Options, usualPort: string): { host: string; port: string | undefined } {
  const { replication, extra } = options as Address;
  const given: Address = { ...(replication?.master ?? (options as Address)), ...extra };
  const [, hostInUrl, portInUrl] =
    /^[^/]*\/\/(?:[^?]*@)?(\[[^\]]*\]|[^/?:]*)(?::(\d+))?/.exec(extra?.connectionString ?? given.url ?? '') ?? [];
  const host = hostInUrl ?? given.host ?? '';
  if (given.socketPath ?? /^(\/|%2F)/i.test(host)) return { host: '', port: undefined };
  return {
    host: THIS_MACHINE.test(host) ? '' : host.toLowerCase(),
    port: portInUrl ?? String(given.port ?? usualPort),
  };
}
