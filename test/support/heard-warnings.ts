/** The messages of the warnings that reach the process in each test of this suite. They are not printed. */
export function heardWarnings(code?: string) {
  const messages: string[] = [];
  const hear = (warning: any) => (!code || warning.code === code) && messages.push(warning.message);
  let others: NodeJS.WarningListener[];
  before(() => {
    others = process.listeners('warning');
    process.removeAllListeners('warning').on('warning', hear);
  });
  beforeEach(() => void (messages.length = 0));
  after(() => others.reduce((emitter, other) => emitter.on('warning', other), process.off('warning', hear)));
  return messages;
}
