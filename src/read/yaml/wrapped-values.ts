/** Quoted text, or a list or map in brackets, that runs over several lines. */
export interface WrappedValue {
  readonly start: number;
  readonly end: number;
  /** The indentation that the YAML standard asks of its later lines. */
  readonly indent: number;
}

const SPACES = /[ \t]*/y;
const REST_OF_LINE = /[^\r\n]*(?:\r\n?|\n)?/y;
const LINE_END = /[ \t]*(?:(?<!\S)#[^\r\n]*)?(?:\r\n?|\n|$)/y;
const DOCUMENT_MARK = /(?:---|\.\.\.)(?!\S)/y;
const INDICATOR = /[-?:](?![^ \t\r\n])[ \t]*/y;
const TAGS_AND_ANCHORS = /(?:[!&][^ \t\r\n]*[ \t]*){1,2}/y;
const COLON = /[ \t]*:(?![^ \t\r\n])[ \t]*/y;
const PLAIN_END = /:(?![^ \t\r\n])|[ \t]#|[\r\n]|$/g;
const PLAIN_END_IN_BRACKETS = /[,[\]{}]|:(?![^ \t\r\n,[\]{}])|[ \t\r\n]#|$/g;
const WORD_IN_BRACKETS = /[!&*][^ \t\r\n,[\]{}]*|\?(?![^ \t\r\n])|:(?![^ \t\r\n,[\]{}])|[ \t\r\n,]/y;

/**
 * Finds the wrapped values that stand outside brackets. It follows a file's lines just far enough to tell a quote or
 * bracket that opens a value from one in a comment or in other text. It stops at one that is not closed.
 */
export function wrappedValuesIn(text: string): WrappedValue[] {
  return new Scanner(text).scan();
}

class Scanner {
  private readonly found: WrappedValue[] = [];
  private position = 0;
  /** The column of the last key or dash, to which the next value belongs. */
  private parentColumn = -1;

  constructor(private readonly text: string) {}

  scan(): WrappedValue[] {
    while (this.position < this.text.length) this.readLine();
    return this.found;
  }

  private readLine(): void {
    const { text } = this;
    const lineStart = this.position;
    if (this.take(DOCUMENT_MARK)) this.parentColumn = -1;
    this.take(SPACES);
    for (;;) {
      const column = this.position - lineStart;
      if (!this.take(INDICATOR)) {
        this.take(TAGS_AND_ANCHORS);
        if (this.take(LINE_END)) return;
        const start = this.position;
        const isEnclosed = `"'[{`.includes(text[start]!);
        if (isEnclosed) this.skipEnclosed();
        else if (!'|>'.includes(text[start]!)) this.skipTo(PLAIN_END);
        if (isEnclosed && /[\r\n]/.test(text.slice(start, this.position))) return this.endWrapped(start);
        if (!this.take(COLON)) return this.skipRestOfValue(!isEnclosed);
      }
      this.parentColumn = column;
    }
  }

  /** A quote that was left open ends at the next value's opening one, and then more follows on that line. */
  private endWrapped(start: number): void {
    const end = this.position;
    if (end <= this.text.length && this.take(LINE_END)) this.found.push({ start, end, indent: this.parentColumn + 1 });
    else this.position = Infinity;
  }

  /** Text without quotes goes on for as long as its lines are indented. */
  private skipRestOfValue(mayGoOn: boolean): void {
    this.take(REST_OF_LINE);
    while (mayGoOn && this.position < this.text.length) {
      const lineStart = this.position;
      const isNextDocument = this.take(DOCUMENT_MARK);
      this.take(SPACES);
      if (this.take(LINE_END) && !isNextDocument) continue;
      if (isNextDocument || this.position - lineStart <= this.parentColumn) {
        this.position = lineStart;
        return;
      }
      this.take(REST_OF_LINE);
    }
  }

  /** Moves past the closing quote or bracket, or past the end of the text if there is none. */
  private skipEnclosed(): void {
    const { text } = this;
    let depth = 0;
    let followsClosing = false;
    do {
      const character = text[this.position];
      if (character === undefined) {
        this.position = Infinity;
        return;
      }
      if (character === '"' || character === "'") this.skipQuoted(character);
      else if (character === '#') this.take(REST_OF_LINE);
      else if ('[{]}'.includes(character)) {
        depth += '[{'.includes(character) ? 1 : -1;
        this.position++;
      }
      // As in JSON, the colon after a quoted key needs no space.
      else if (character === ':' && followsClosing) this.position++;
      else if (!this.take(WORD_IN_BRACKETS)) this.skipTo(PLAIN_END_IN_BRACKETS);
      if (!' \t\r\n#'.includes(character)) followsClosing = `"']}`.includes(character);
    } while (depth > 0);
  }

  private skipQuoted(quote: string): void {
    const { text } = this;
    for (this.position++; this.position < text.length; this.position++) {
      const character = text[this.position];
      const isEscape = quote === '"' ? character === '\\' : character === "'" && text[this.position + 1] === "'";
      if (isEscape) this.position++;
      else if (character === quote) break;
    }
    this.position++;
  }

  private take(sticky: RegExp): boolean {
    sticky.lastIndex = this.position;
    if (!sticky.test(this.text)) return false;
    this.position = sticky.lastIndex;
    return true;
  }

  private skipTo(end: RegExp): void {
    end.lastIndex = this.position;
    this.position = end.exec(this.text)!.index;
  }
}
