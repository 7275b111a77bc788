// Puts a keyword's arguments into the strings of a Lua script, so that no argument can become code.

/** A comment, a long string, a quoted string, a name, or any other character but white space. */
const TOKEN =
  /--\[(=*)\[[^]*?(?:\]\1\]|$)|--.*|\[(=*)\[[^]*?(?:\]\2\]|$)|"(?:[^"\\]|\\[^])*"?|'(?:[^'\\]|\\[^])*'?|\w+|\S/g;

/** Lua has its own use for `%` in these. */
type StringRole = 'text' | 'pattern' | 'replacement' | 'format';

const ROLES: Record<string, StringRole[]> = {
  find: ['text', 'pattern'],
  match: ['text', 'pattern'],
  gmatch: ['text', 'pattern'],
  gsub: ['text', 'pattern', 'replacement'],
  format: ['format'],
};

interface OpenBracket {
  /** By argument, if it opens a call of a string function. */
  roles: StringRole[];
  index: number;
}

/** `valueOf` gets `@` or a number. */
export function expandInLua(source: string, valueOf: (escape: string) => string): string {
  const open: OpenBracket[] = [];
  let [previous, beforePrevious] = ['', ''];
  return source.replace(TOKEN, (token: string, _comment, level: string | undefined, offset: number) => {
    if (token.startsWith('--')) return token;
    const call = (): OpenBracket => ({
      roles: /^[.:]$/.test(beforePrevious) && Object.hasOwn(ROLES, previous) ? ROLES[previous]! : [],
      index: beforePrevious === ':' ? 1 : 0,
    });
    let result = token;
    if (level !== undefined || /^["']/.test(token)) {
      // `s:match "..."` is a call too.
      const { roles, index } = call().roles.length > 0 ? call() : (open.at(-1) ?? call());
      const end = offset + token.length;
      const role = /^\s*\)\s*:\s*format\b/.test(source.slice(end, end + 40)) ? 'format' : (roles[index] ?? 'text');
      result = expandString(token, level, role, valueOf);
    } else if ('({['.includes(token)) open.push(token === '(' ? call() : { roles: [], index: 0 });
    else if (')}]'.includes(token)) open.pop();
    else if (token === ',' && open.length > 0) open.at(-1)!.index++;
    [previous, beforePrevious] = [token, previous];
    return result;
  });
}

function expandString(
  token: string,
  level: string | undefined,
  role: StringRole,
  valueOf: (escape: string) => string,
): string {
  const hasCaptures = role === 'pattern' && token.includes('(');
  const expand = (text: string): string =>
    text.replace(/\\[^]|%%|%(@|[1-9]\d*)(?=(\.?\d*[a-zA-Z])?)/g, (whole, escape?: string, conversion?: string) => {
      if (escape === undefined) return whole;
      const isLuas = hasCaptures || (escape !== '@' && (role === 'replacement' || (role === 'format' && conversion)));
      if (isLuas) return whole;
      const value = valueOf(escape);
      return escaped(role === 'replacement' || role === 'format' ? value.replaceAll('%', '%%') : value);
    });
  if (level === undefined) return expand(token);
  if (!token.endsWith(`]${level}]`)) return token;
  // A long string has no escapes, so it becomes a quoted one on the same lines.
  const body = token.slice(level.length + 2, -level.length - 2);
  const skipped = body.startsWith('\n') ? '\n' : '';
  const quoted = body.slice(skipped.length).replace(/["\\\n]/g, '\\$&');
  const expanded = expand(quoted);
  return expanded === quoted ? token : `${skipped}"${expanded}"`;
}

/** A leading digit too, which could join an escape before it. */
function escaped(value: string): string {
  return value.replace(/^\d|["'\\]|[^ -\uffff]/g, (char) => `\\${String(char.charCodeAt(0)).padStart(3, '0')}`);
}
