import { LineCounter } from 'yaml';
import { GrantorError } from '../../engine/errors.js';
import { describeProblem, type Path, type Problem } from '../../engine/report.js';

/** Lines and columns count from 1. */
export type Location = { file: string; line: number; column: number };

/** Where a value was written; for a path that is not there, where its nearest parent was. */
export type Locate = (path: Path) => Location | undefined;

/** Where a value starts in its text, and where its parts do. An entry starts at its key. */
export interface Place {
  offset: number;
  parts?: Map<string | number, Place>;
}

export function offsetOf(root: Place, path: Path): number {
  let place = root;
  for (const step of path) {
    const part = place.parts?.get(step);
    if (!part) break;
    place = part;
  }
  return place.offset;
}

export function formatLocation({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}

/** A problem as a line to print, led by its file, line and column where those are known. */
export function describeLocated(problem: Problem, locate: Locate): string {
  const location = locate(problem.path);
  return location ? `${formatLocation(location)}: ${describeProblem(problem)}` : describeProblem(problem);
}

export function fileError(location: Location, cause: string): GrantorError {
  const message = `${formatLocation(location)}: ${cause}`;
  return new GrantorError('BAD_USER_INPUT', 'api.assert.invalid_file', message, location);
}

/** A file's text, with its line ends made uniform and no byte-order mark. */
export class Source {
  readonly text: string;
  private lines: LineCounter | undefined;

  constructor(
    readonly file: string,
    text: string,
  ) {
    this.text = text.replace(/^\uFEFF+/, '').replace(/\r\r\n|\r\n?/g, '\n');
  }

  locationAt(offset: number): Location {
    this.lines ??= countLines(this.text);
    const { line, col } = this.lines.linePos(offset);
    return { file: this.file, line, column: col };
  }

  errorAt(offset: number, cause: string): GrantorError {
    return fileError(this.locationAt(offset), cause);
  }
}

function countLines(text: string): LineCounter {
  const lines = new LineCounter();
  lines.addNewLine(0);
  for (let end = text.indexOf('\n'); end !== -1; end = text.indexOf('\n', end + 1)) lines.addNewLine(end + 1);
  return lines;
}
