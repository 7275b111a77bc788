import { refusal, type TicatError } from '../../../base/errors.js';

/** Numbers and booleans stay as their text: only the reader knows that 0555 is a mode. */
export type UclValue = string | UclValue[] | UclObject;
export type UclObject = Map<string, { value: UclValue; line: number }>;

const DEEPEST = 64;
const ESCAPED: Record<string, string> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f' };

/** Keys come back in lower case. */
export function parseUcl(text: string, file: string): UclObject {
  return new UclReader(text.replace(/\r\n?/g, '\n'), file).document();
}

class UclReader {
  private offset = 0;
  private line = 1;
  private depth = 0;

  constructor(
    private readonly text: string,
    private readonly file: string,
  ) {}

  document(): UclObject {
    this.skipSpace();
    const object = this.members(this.take(/\{/y) ? '}' : undefined);
    this.skipSpace();
    if (this.offset < this.text.length)
      throw this.fault('there is more after the closing }', 'move it inside the braces');
    return object;
  }

  private members(closer: '}' | undefined): UclObject {
    const object: UclObject = new Map();
    const opened = this.line;
    while (this.hasItem(closer, opened)) {
      const { line } = this;
      const key = (this.quoted() ?? this.take(/[\p{L}\p{N}_./-]+/uy)?.[0])?.toLowerCase();
      if (key === undefined)
        throw this.fault(`a key should be here, not "${this.text[this.offset]}"`, 'write it like key: value');
      if (object.has(key))
        throw this.fault(`${key} is given twice`, `join it with the one on line ${object.get(key)?.line}`);
      this.take(/[ \t]*[:=]?[ \t]*/y);
      // Only a value that announces itself may start on a later line; a bare word there is the next key.
      this.take(/\s+(?=[[{"']|<<)/y);
      object.set(key, { value: this.value(), line });
    }
    return object;
  }

  private items(): UclValue[] {
    const items: UclValue[] = [];
    const opened = this.line;
    while (this.hasItem(']', opened)) items.push(this.value());
    return items;
  }

  /** Moves to the next item, or past the closing bracket. */
  private hasItem(closer: '}' | ']' | undefined, opened: number): boolean {
    do this.skipSpace();
    while (this.take(/[,;]/y));
    if (this.offset === this.text.length) {
      if (closer)
        throw this.fault(`this ${closer === ']' ? '[' : '{'} is never closed`, `add the missing ${closer}`, opened);
      return false;
    }
    if (this.text[this.offset] !== closer) return true;
    this.offset++;
    return false;
  }

  private value(): UclValue {
    const bracket = this.take(/[[{]/y)?.[0];
    if (bracket) {
      if (++this.depth > DEEPEST) throw this.fault(`this is nested more than ${DEEPEST} deep`, 'flatten it');
      const nested = bracket === '[' ? this.items() : this.members('}');
      this.depth--;
      return nested;
    }
    const text = this.quoted() ?? this.hereDocument() ?? this.take(/(?:(?!\/\*)[^\n,;#\]}])+/y)?.[0].trim();
    if (text === undefined) throw this.fault('a value is missing here', 'write it like key: value');
    return text;
  }

  private quoted(): string | undefined {
    const quote = this.text[this.offset];
    if (quote !== '"' && quote !== "'") return undefined;
    const body = this.take(quote === '"' ? /"([^"\\\n]*(?:\\[^][^"\\\n]*)*)"/y : /'([^'\\]*(?:\\[^][^'\\]*)*)'/y)?.[1];
    if (body === undefined)
      throw this.fault('this string is never closed', `end it with ${quote}; for several lines, use <<EOS`);
    if (quote === "'")
      return body.replace(/\\([^])/g, (whole, char: string) => (char === "'" ? char : char === '\n' ? '' : whole));
    return body.replace(/\\(?:u([\da-fA-F]{4})|([^]))/g, (_, hex: string | undefined, char: string) =>
      hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPED[char] ?? char),
    );
  }

  private hereDocument(): string | undefined {
    if (!this.text.startsWith('<<', this.offset)) return undefined;
    const opened = this.line;
    const tag = this.take(/<<(\w+)[ \t]*(?=\n|$)/y)?.[1];
    if (tag === undefined)
      throw this.fault('a here-document starts with << and a word that ends the line', 'write it like <<EOS');
    const body = this.take(new RegExp(`([^]*?)\\n${tag}[ \\t]*(?=[,;]?(?:\\n|$))`, 'y'))?.[1];
    if (body === undefined)
      throw this.fault('this here-document is never closed', `end it with ${tag} at the start of a line`, opened);
    return body.slice(1);
  }

  private skipSpace(): void {
    while (this.take(/\s+|#.*|\/\*[^]*?\*\//y));
  }

  private take(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.offset;
    const match = pattern.exec(this.text);
    if (!match) return undefined;
    this.offset += match[0].length;
    this.line += match[0].split('\n').length - 1;
    return match;
  }

  private fault(message: string, hint: string, line = this.line): TicatError {
    return refusal('syntax', message, { at: { file: this.file, line }, hints: [hint] });
  }
}
