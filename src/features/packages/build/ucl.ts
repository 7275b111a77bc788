import { refusal, type TicatError } from '../../../base/errors.js';

/** Numbers and booleans stay as their text: only the reader knows that 0555 is a mode. */
export type UclValue = string | UclValue[] | UclObject;
export type UclObject = Map<string, UclMember>;

export interface UclMember {
  /** The values of a key that is given several times form an array. */
  value: UclValue;
  line: number;
  /** Where it is first given again. */
  repeatedAt?: number;
}

const DEEPEST = 64;
const ESCAPED: Record<string, string> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f' };

/** Reads UCL as libucl does, but for macros. Keys come back in lower case, and a member that is `null` not at all. */
export function parseUcl(text: string, file: string): UclObject {
  return new UclReader(text.replace(/\r\n?/g, '\n'), file).document();
}

function unescaped(text: string): string {
  return text.replace(/\\(?:u([\da-fA-F]{4})|([^]))/g, (_, hex: string | undefined, char: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPED[char] ?? char),
  );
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
      if (key.startsWith('.')) throw this.fault(`the macro ${key} is not supported`, 'write out what it stands for');
      const value = this.memberValue();
      const earlier = object.get(key);
      if (value === undefined) continue;
      if (!earlier) object.set(key, { value, line });
      else if (earlier.repeatedAt) (earlier.value as UclValue[]).push(value);
      else object.set(key, { value: [earlier.value, value], line: earlier.line, repeatedAt: line });
    }
    return object;
  }

  private memberValue(): UclValue | undefined {
    const { line } = this;
    this.skipSpace();
    const hasSeparator = this.take(/[:=]/y) !== undefined;
    this.skipSpace();
    // libucl would take the next member as the value, and that is never what was meant.
    if (this.line > line && this.peek(/[\w-]+[ \t]*(?::|=\s)/y))
      throw this.fault('a value is missing here', 'write it like key: value', line);
    if (this.take(/null(?=[ \t]*(?:[\n,;#\]}]|$))/y)) return undefined;
    // `a "b" { ... }` stands for `a { b { ... } }`.
    if (!hasSeparator && this.peek(/(?:(?:"[^"\n]*"|[\w./-]+)[ \t]+){1,64}[[{]/y)) {
      const name = (this.quoted() ?? this.take(/\S+/y)?.[0] ?? '').toLowerCase();
      return new Map([[name, { value: this.memberValue() ?? '', line }]]);
    }
    return this.value();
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
    const text = this.quoted() ?? this.hereDocument() ?? this.bare();
    if (text === undefined) throw this.fault('a value is missing here', 'write it like key: value');
    return text;
  }

  /** It ends at a separator, a comment, or a closing bracket that it has not opened. */
  private bare(): string | undefined {
    const start = this.offset;
    const open = { '}': 0, ']': 0 };
    for (;;) {
      this.take(/[^\n,;#/\\[\]{}]+/y);
      const char = this.text[this.offset];
      if (char === '{' || char === '[') open[char === '{' ? '}' : ']']++;
      else if ((char === '}' || char === ']') && open[char]-- === 0) break;
      if (!this.take(/[[\]{}]|\/(?!\*)|\\[^]?/y)) break;
    }
    return unescaped(this.text.slice(start, this.offset).trim()) || undefined;
  }

  private quoted(): string | undefined {
    const quote = this.text[this.offset];
    if (quote !== '"' && quote !== "'") return undefined;
    const body = this.take(quote === '"' ? /"([^"\\\n]*(?:\\[^][^"\\\n]*)*)"/y : /'([^'\\]*(?:\\[^][^'\\]*)*)'/y)?.[1];
    if (body === undefined)
      throw this.fault('this string is never closed', `end it with ${quote}; for several lines, use <<EOS`);
    if (quote === "'")
      return body.replace(/\\([^])/g, (whole, char: string) => (char === "'" ? char : char === '\n' ? '' : whole));
    return unescaped(body);
  }

  private hereDocument(): string | undefined {
    if (!this.text.startsWith('<<', this.offset)) return undefined;
    const opened = this.line;
    const tag = this.take(/<<(\w+)[ \t]*(?=\n|$)/y)?.[1];
    if (tag === undefined)
      throw this.fault('a here-document starts with << and a word that ends the line', 'write it like <<EOS');
    const body = this.take(new RegExp(`([^]*?)\\n${tag}[ \\t]*(?=[,;\\n]|$)`, 'y'))?.[1];
    if (body === undefined)
      throw this.fault('this here-document is never closed', `end it with ${tag} at the start of a line`, opened);
    return body.slice(1);
  }

  private skipSpace(): void {
    while (this.take(/\s+|#.*/y) ?? this.blockComment());
  }

  /** They nest. */
  private blockComment(): boolean {
    const opened = this.line;
    if (!this.take(/\/\*/y)) return false;
    for (let depth = 1; depth > 0;) {
      const mark = this.take(/[^]*?(\/\*|\*\/)/y)?.[1];
      if (!mark) throw this.fault('this comment is never closed', 'end it with */, or put the value in quotes', opened);
      depth += mark === '/*' ? 1 : -1;
    }
    return true;
  }

  private peek(pattern: RegExp): boolean {
    pattern.lastIndex = this.offset;
    return pattern.test(this.text);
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
