/** Runs jobs one at a time, in the order given. */
export class Queue {
  private last: Promise<unknown> | undefined;

  run<T>(job: () => Promise<T>): Promise<T> {
    const result = this.last ? this.last.then(job) : job();
    const finish = (): void => {
      if (this.last === done) this.last = undefined;
    };
    const done = result.then(finish, finish);
    this.last = done;
    return result;
  }
}
