/** An error that the server would have raised, where we answer in its place. */
export class DriverError extends Error {
  readonly code: string | undefined;

  constructor({ message, code }: { message: string; code?: string }) {
    super(message);
    this.code = code;
  }
}
