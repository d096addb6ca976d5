import { randomUUID } from 'node:crypto';
import type { Statement } from '../contracts/session';
import { textOf } from './syntax';

/** What we use of node-postgres's protocol connection, as pg-cursor does. */
export interface Wire {
  readonly stream: { write(bytes: Buffer): unknown };
  parse(message: { name: string; text: string }): void;
  bind(message: { statement: string; values: unknown[] }): void;
  describe(message: { type: 'P'; name: '' }): void;
  execute(message: object): void;
  close(message: { type: 'S'; name: string }): void;
  sync(): void;
}

export interface Prepared {
  readonly name: string;
  /** The types of its columns, known once it has run. The server refuses to run it if they have changed. */
  types: readonly number[] | undefined;
}

/** All that one round trip sends. */
export interface Message {
  readonly bytes: Buffer;
  readonly parts: readonly Statement[];
  /** One for each part. */
  readonly prepared: readonly Prepared[];
  readonly opening: readonly string[] | undefined;
}

const MOST_PREPARED = 200;

let era = 0;

/** Has every connection prepare its statements anew. Each keeps the types that its parameters and columns once had. */
export function outdatePrepared(): void {
  era++;
}

/** The statements that one connection has prepared, which saves parsing and planning them for each test. */
export class PreparedStatements {
  /** By SQL, the oldest first. */
  private readonly known = new Map<string, Prepared>();
  private readonly retired: string[] = [];
  private messages = new WeakMap<Statement, Message>();
  private era = era;

  /** Without `keeps`, each statement is parsed for one use, since the next may go to another server connection. */
  constructor(
    private readonly wire: Wire,
    private readonly keeps: boolean,
  ) {}

  messageFor(statement: Statement, opening: readonly string[] | undefined): Message {
    if (this.era !== era) this.retireAll();
    const kept = this.messages.get(statement);
    if (kept && kept.opening === opening) return kept;

    const parts: Statement[] = [...(opening ?? []).map((sql) => ({ sql })), ...(statement.parts ?? [statement])];
    // First, because it may throw, and from here on the bytes must be sent.
    const values = parts.map(({ parameters = [] }) => parameters.map(parameterOf));
    const unknown = parts.filter(({ sql }) => !this.known.has(sql)).length;
    if (this.known.size + unknown > MOST_PREPARED)
      this.retire([...this.known].slice(0, Math.max(parts.length, MOST_PREPARED / 4)));
    const isFinal = this.retired.length === 0 && parts.every(({ sql }) => this.known.get(sql)?.types);
    const prepared: Prepared[] = [];
    const bytes = recorded(this.wire, (wire) => {
      for (const name of this.retired.splice(0)) wire.close({ type: 'S', name });
      parts.forEach(({ sql }, index) => prepared.push(this.write(wire, sql, values[index]!)));
      wire.sync();
    });
    const message = { bytes, parts, prepared, opening };
    // A Buffer or an object may hold something else next time.
    if (isFinal && !parts.some(({ parameters }) => parameters?.some(isObject))) this.messages.set(statement, message);
    return message;
  }

  /** After a failure, nothing tells whether the statements that have never run were prepared. */
  retireUnproven(): void {
    this.retire([...this.known].filter(([, { types }]) => !types));
  }

  retireAll(): void {
    this.era = era;
    this.retire([...this.known]);
  }

  private retire(entries: readonly [sql: string, Prepared][]): void {
    for (const [sql, { name }] of entries) {
      this.known.delete(sql);
      this.retired.push(name);
    }
    this.messages = new WeakMap();
  }

  private write(wire: Wire, sql: string, values: unknown[]): Prepared {
    let prepared = this.known.get(sql);
    if (!prepared) {
      prepared = { name: this.keeps ? `fixture_graph_${randomUUID().replaceAll('-', '')}` : '', types: undefined };
      if (this.keeps) this.known.set(sql, prepared);
      wire.parse({ name: prepared.name, text: sql });
    }
    wire.bind({ statement: prepared.name, values });
    if (!prepared.types) wire.describe({ type: 'P', name: '' });
    wire.execute({});
    return prepared;
  }
}

/** The bytes that node-postgres would send for these calls. */
function recorded(wire: Wire, calls: (wire: Wire) => void): Buffer {
  const pieces: Buffer[] = [];
  const stream = { writable: true, write: (bytes: Buffer) => pieces.push(bytes) };
  calls(Object.create(wire, { stream: { value: stream } }) as Wire);
  return Buffer.concat(pieces);
}

function parameterOf(value: unknown): unknown {
  return Buffer.isBuffer(value) ? value : textOf(value);
}

function isObject(value: unknown): boolean {
  return typeof value === 'object' && value !== null;
}
