import { refusal, type TicatError } from '../../../base/errors.js';

/** A symbol, a number or a string, as its text. */
export interface Atom {
  text: string;
  line: number;
}

export interface List {
  items: Datum[];
  line: number;
}

export type Datum = Atom | List;

const TOKEN = /\s+|;.*|#[|;]|[()[\]]|"[^"\\]*(?:\\[^][^"\\]*)*"|#\\[^]|[^\s()[\]";]+/y;
const ESCAPE = /\\(?:[ \t]*\n[ \t]*|x([\da-f]{1,5});|([^]))/gi;
const ESCAPED: Record<string, string> = { n: '\n', t: '\t', r: '\r', a: '\x07', '"': '"', '\\': '\\' };

export function isList(datum: Datum): datum is List {
  return 'items' in datum;
}

interface OpenList extends List {
  /** How many of the next data a `#;` has commented out. */
  skips: number;
  /** Where a bare dot stands among the items. */
  dot?: number;
}

/** Reads Scheme data. The pair `(a . (b c))` comes back as the list `(a b c)`, and `(a . b)` as `(a b)`. */
export function readData(source: string, file: string): Datum[] {
  const text = source.replace(/\r\n?/g, '\n');
  const outer: OpenList[] = [];
  let open: OpenList = { items: [], line: 1, skips: 0 };
  let line = 1;
  let strayLine: number | undefined;
  const fault = (message: string, where: number, hint: string): TicatError =>
    refusal('syntax', message, { at: { file, line: where }, hints: [hint] });
  const add = (datum: Datum): void => void (open.skips > 0 ? open.skips-- : open.items.push(datum));

  for (let offset = 0; offset < text.length;) {
    TOKEN.lastIndex = offset;
    let token = TOKEN.exec(text)?.[0];
    if (token === undefined) throw fault('this string is never closed', line, 'end it with "');
    if (token === '#|') {
      token = blockComment(text, offset);
      if (token === undefined) throw fault('this comment is never closed', line, 'end it with |#');
    } else if (token === ')' || token === ']') {
      const closed = open;
      const parent = outer.pop();
      if (parent) {
        open = parent;
        add({ items: withoutDot(closed), line: closed.line });
      } else {
        // One too many at the very end cannot change what the file means.
        strayLine ??= line;
      }
    } else if (token[0] !== ';' && token.trim() !== '') {
      if (strayLine !== undefined)
        throw fault('this ) closes nothing', strayLine, 'remove it, or add the ( that it belongs to');
      if (token === '#;') open.skips++;
      else if (token === '(' || token === '[') {
        outer.push(open);
        open = { items: [], line, skips: 0 };
      } else {
        if (token === '.') open.dot = open.items.length;
        add({ text: token[0] === '"' ? unescape(token.slice(1, -1)) : token, line });
      }
    }
    for (let at = token.indexOf('\n'); at >= 0; at = token.indexOf('\n', at + 1)) line++;
    offset += token.length;
  }
  if (outer.length > 0) throw fault('this ( is never closed', (outer[1] ?? open).line, 'add the missing )');
  return open.items;
}

function blockComment(text: string, start: number): string | undefined {
  const marks = /#\||\|#/g;
  marks.lastIndex = start;
  let depth = 0;
  for (let mark = marks.exec(text); mark; mark = marks.exec(text)) {
    depth += mark[0] === '#|' ? 1 : -1;
    if (depth === 0) return text.slice(start, marks.lastIndex);
  }
  return undefined;
}

function withoutDot({ items, dot }: OpenList): Datum[] {
  if (dot !== items.length - 2) return items;
  const tail = items.at(-1)!;
  return items.slice(0, -2).concat(isList(tail) ? tail.items : [tail]);
}

function unescape(body: string): string {
  return body.replace(ESCAPE, (whole, hex?: string, char?: string) => {
    if (hex !== undefined) return String.fromCodePoint(parseInt(hex, 16));
    return char === undefined ? '' : (ESCAPED[char] ?? whole);
  });
}

export function quote(text: string): string {
  if (!/["\\\n\r]/.test(text)) return `"${text}"`;
  return `"${text.replace(/["\\\n\r]/g, (char) => (char === '\n' ? '\\n' : char === '\r' ? '\\r' : `\\${char}`))}"`;
}

/** The texts of the atoms among these data. */
export function texts(data: Datum[]): string[] {
  return data.filter((datum): datum is Atom => !isList(datum)).map(({ text }) => text);
}

/** Lists by their first word, without that word. Only the first of a kind counts. */
export type Clauses = Map<string, List>;

export function clausesOf(data: Datum[]): Clauses {
  const clauses: Clauses = new Map();
  for (const { items, line } of data.filter(isList)) {
    const kind = texts(items.slice(0, 1))[0]?.toLowerCase();
    if (kind !== undefined && !clauses.has(kind)) clauses.set(kind, { items: items.slice(1), line });
  }
  return clauses;
}

export function wordsOf(clauses: Clauses, kind: string): string[] {
  return texts(clauses.get(kind)?.items ?? []);
}

export function rowsOf(clauses: Clauses, kind: string): List[] {
  return (clauses.get(kind)?.items ?? []).filter(isList);
}

/** A clause of strings on a line; nothing if there are none. */
export function printClause(kind: string, words: (string | undefined)[]): string {
  const present = words.filter((word) => word !== undefined);
  return present.length > 0 ? `(${kind} ${present.map(quote).join(' ')})\n` : '';
}

/** A clause with a list of strings on each line; nothing if there are none. */
export function printRows(kind: string, rows: string[][]): string {
  return rows.length > 0 ? `(${kind}${rows.map((row) => `\n  (${row.map(quote).join(' ')})`).join('')})\n` : '';
}
