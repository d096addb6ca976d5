import { gunzipSync, gzipSync } from 'node:zlib';

/** Data as compressed JSON in base64, which is small in memory and safe in any character set. */
export type Packed<T> = string & { readonly holds?: T };

export function pack<T>(data: T): Packed<T> {
  return gzipSync(JSON.stringify(data), { level: 1 }).toString('base64');
}

export function unpack<T>(packed: Packed<T>): T {
  return JSON.parse(gunzipSync(Buffer.from(packed, 'base64')).toString()) as T;
}
