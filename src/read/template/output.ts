import type { SourceFile } from '../read-text';

/** What a template has written, with the file and line that each of its lines came from. */
export class Output {
  readonly files: SourceFile[] = [];
  readonly lines: number[] = [];
  private readonly pieces: string[] = [];
  private row = 0;
  /** A line belongs to what wrote its first visible character, not to what indented it. */
  private rowIsBlank = true;

  /** `step` is 1 for the template's own text, and 0 for text that one tag gave. */
  write(text: string, file: SourceFile, line: number, step: 0 | 1): void {
    this.add(text, (index) => {
      this.files[this.row] = file;
      this.lines[this.row] = line + index * step;
    });
  }

  append(other: Output): void {
    this.add(other.text(), (index) => {
      this.files[this.row] = other.files[index]!;
      this.lines[this.row] = other.lines[index]!;
    });
  }

  text(): string {
    return this.pieces.join('');
  }

  private add(text: string, placeRow: (index: number) => void): void {
    if (text === '') return;
    this.pieces.push(text);
    if (this.rowIsBlank) placeRow(0);
    let start = 0;
    for (let index = 1, end = text.indexOf('\n'); end !== -1; index++, end = text.indexOf('\n', start)) {
      start = end + 1;
      this.row++;
      this.rowIsBlank = true;
      placeRow(index);
    }
    this.rowIsBlank &&= text.slice(start).trim() === '';
  }
}
