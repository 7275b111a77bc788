import path from 'node:path';
import { refusal, type Location, type TicatError } from '../../base/errors.js';
import { MIB, readTextIfAny } from '../../base/files.js';
import { decodeAnsiQuoted } from './ansi-quotes.js';
import { extendChain } from './chain.js';
import { literal, type Option, type Options } from './section.js';
import { FLAG_KEYS } from './stack.js';
import { existingPath, filesIn, readConfigText } from './values.js';

type VariableLookup = (name: string) => string | undefined;

/** Reads words as a shell does, but runs nothing. */
class WordReader {
  private position = 0;
  private line = 1;

  constructor(
    private readonly text: string,
    private readonly file: string,
    private readonly lookup: VariableLookup,
  ) {}

  get at(): Location {
    return { file: this.file, line: this.line };
  }

  /** Skips space and comments; false at the end of the text. */
  next(): boolean {
    while (this.take(/[\s;]+|\\\n|#[^\n]*/y));
    return this.position < this.text.length;
  }

  /** Moves past a match of a sticky pattern. */
  take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text);
    if (match) {
      this.position += match[0].length;
      this.line += match[0].split('\n').length - 1;
    }
    return match;
  }

  word(): string {
    const start = this.at;
    let word = this.tilde();
    let inQuotes = false;
    for (;;) {
      if (word.length > MIB)
        throw refusal('limit', 'this value is over the limit of 1 MiB', { at: start, hints: ['make it smaller'] });
      const piece = this.expansion(inQuotes) ?? (inQuotes ? this.quotedPiece() : this.barePiece());
      if (piece !== undefined) word += piece;
      else if (this.take(/"/y)) inQuotes = !inQuotes;
      else if (inQuotes || this.take(/'/y))
        throw refusal('syntax', 'a quote is not closed', { at: start, hints: ['close it where the value ends'] });
      else return word;
    }
  }

  /** A `~` or `~user` at the start of a value, or after a `:` in it. */
  private tilde(): string {
    const [written = '', user] = this.take(/~([\w.-]*)(?![^\s;/:])/y) ?? [];
    if (user === undefined) return '';
    return user === ''
      ? (this.lookup('HOME') ?? process.getBuiltinModule('node:os').homedir())
      : (homeOf(user) ?? written);
  }

  private barePiece(): string | undefined {
    if (this.take(/:/y)) return `:${this.tilde()}`;
    const escaped = this.take(/\$'((?:[^'\\]|\\.)*)'/sy);
    if (escaped) return decodeAnsiQuoted(escaped[1]!);
    // $"text" is "text", there being no translation.
    if (this.take(/\$(?=")/y)) return '';
    const match = this.take(/([^\s;:"'\\$`&|<>()]+|\$)|'([^']*)'|\\\n|\\(.)/y);
    return match ? (match[1] ?? match[2] ?? match[3] ?? '') : undefined;
  }

  private quotedPiece(): string | undefined {
    const match = this.take(/\\\n|\\(["\\$`])|([^"\\$`]+|[\\$])/y);
    return match ? (match[1] ?? match[2] ?? '') : undefined;
  }

  private expansion(inQuotes: boolean): string | undefined {
    const match = this.take(/\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)(?::-([^}$`"'\\]*))?\})/y);
    if (match) {
      const fallback = match[3] ?? '';
      const home = inQuotes ? '~' : (this.lookup('HOME') ?? '~');
      return this.lookup(match[1] ?? match[2]!) || fallback.replace(/^~(?![^/])/, () => home);
    }
    if (this.take(/`|\$[({]/y))
      throw refusal('syntax', 'this file is read, not run: only $NAME, ${NAME} and ${NAME:-text} are filled in', {
        at: this.at,
        hints: ['write the value out, or put it in single quotes'],
      });
    return undefined;
  }
}

function homeOf(user: string): string | undefined {
  const accounts = (readTextIfAny('/etc/passwd', 64 * MIB) ?? '').split('\n');
  return accounts.find((line) => line.startsWith(`${user}:`))?.split(':')[5];
}

function notAnAssignment(at: Location): TicatError {
  return refusal('syntax', 'this is not NAME="value"', {
    at,
    hints: ['put quotes around a value that holds spaces or any of ; & | < > ( )'],
  });
}

/** The variables that a shell-style file sets. `$NAME` is an earlier one, else one of `outer`, else the process's. */
export function parseVariables(
  text: string,
  file: string,
  outer: Options = new Map(),
  variables = new Map<string, Option>(),
  folder = path.dirname(file),
): Map<string, Option> {
  const lookup: VariableLookup = (name) => (variables.get(name) ?? outer.get(name))?.value ?? environment(name);

  function read(source: string, from: string, base: string, chain: string[]): void {
    const reader = new WordReader(source.replace(/\r\n?/g, '\n'), from, lookup);
    while (reader.next()) {
      const place = { at: reader.at, folder: base };
      const [, name, operator] =
        reader.take(/(?:export[ \t]+)?([A-Za-z_][\w.-]*)[ \t]*(\+?=)(?:[ \t]+(?![\w.-]+=|[ \t#]))?/y) ?? [];
      if (name !== undefined) {
        variables.set(name, literal((operator === '+=' ? (lookup(name) ?? '') : '') + reader.word(), place));
      } else if (reader.take(/(?:source|\.)[ \t]+/y)) {
        const sourced = existingPath(literal(reader.word(), place), 'file to source');
        for (const part of filesIn(sourced))
          read(readConfigText(part), part, path.dirname(sourced), extendChain(chain, part, 'source', place.at));
      } else if (!reader.take(/export(?:[ \t]+\w+)+(?![^\s;])/y)) throw notAnAssignment(place.at);
    }
  }

  read(text, file, folder, [file]);
  return variables;
}

/** The same for a file, or for a folder that is one file in parts: relative paths start beside it. */
export function readVariables(target: string, outer: Options): Map<string, Option> {
  const variables = new Map<string, Option>();
  for (const file of filesIn(target))
    parseVariables(readConfigText(file), file, outer, variables, path.dirname(target));
  return variables;
}

/** A calling script's own USE is not the configuration's. */
function environment(name: string): string | undefined {
  return Object.hasOwn(process.env, name) && !FLAG_KEYS.includes(name) ? process.env[name] : undefined;
}
