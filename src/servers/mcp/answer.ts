// What a tool returns: masked, and small enough for any client.
import type { CallToolResult } from '@modelcontextprotocol/sdk/types.js';
import { asTicatError } from '../../base/errors.js';
import type { Secrets } from '../../base/secrets.js';
import type { ErrorJson } from '../../view/json-shapes.js';

// Clients drop an answer of more than 25,000 tokens, and no token is less than a byte.
export const OUTPUT_BYTES = 10_000;
const DATA_BYTES = 11_000;
const PAGE_BYTES = 9_000;
const PAGE_ITEMS = 50;

export interface Answer {
  data: object;
  /** The end of what a run has printed. It is a text of its own, so that it reads as it was written. */
  output?: string;
  isError?: boolean;
}

/** In the message, where the text of an answer is escaped once more. */
export const bytesOf = (text: string): number => Buffer.byteLength(JSON.stringify(text));

const sizeOf = (data: unknown): number => bytesOf(JSON.stringify(data));

/** `convert` also gets the name of the field that holds the text. */
function mapTexts(data: unknown, convert: (text: string, field: string) => string, mostItems = Infinity): unknown {
  const map = (value: unknown, field: string): unknown => {
    if (typeof value === 'string') return convert(value, field);
    if (typeof value !== 'object' || value === null) return value;
    if (!Array.isArray(value))
      return Object.fromEntries(Object.entries(value).map(([name, inner]) => [name, map(inner, name)]));
    const rest = value.length > mostItems ? [`... and ${value.length - mostItems} more`] : [];
    return [...value.slice(0, mostItems).map((item) => map(item, field)), ...rest];
  };
  return map(data, '');
}

/** The agent pays for each token. */
export function withoutBlanks<T extends object>(data: T): Partial<T> {
  const isBlank = (value: unknown): boolean => !value || (Array.isArray(value) && value.length === 0);
  return Object.fromEntries(Object.entries(data).filter(([, value]) => !isBlank(value))) as Partial<T>;
}

/** Cuts ever more off long texts and lists, and says so in their place. */
function fitted(data: unknown, bytes: number): unknown {
  let fit = data;
  for (let length = 4096; length >= 16 && sizeOf(fit) > bytes; length /= 2) {
    const clip = (text: string): string => (text.length > length ? `${text.slice(0, length)}... (cut)` : text);
    fit = mapTexts(data, clip, length / 8);
  }
  return fit;
}

/** The agent must be able to hand these back, even where a password is `test`. */
const NAMES = new Set(['command', 'path', 'name', 'session', 'status', 'code']);

function masked(data: unknown, secrets: Secrets): unknown {
  return mapTexts(data, (text, field) => (NAMES.has(field) ? text : secrets.maskKnown(text)));
}

/** `next` is the offset of the page after this one. Items are masked before they are cut, or half a secret would show. */
export function pageOf(
  all: readonly object[],
  offset: number,
  secrets: Secrets,
): { items: unknown[]; total: number; next?: number } {
  const items: unknown[] = [];
  let bytes = 0;
  for (const whole of all.slice(offset, offset + PAGE_ITEMS)) {
    const item = fitted(masked(whole, secrets), PAGE_BYTES / 8);
    bytes += sizeOf(item);
    if (bytes > PAGE_BYTES && items.length > 0) break;
    items.push(item);
  }
  const end = offset + items.length;
  return { items, total: all.length, ...(end < all.length && { next: end }) };
}

export function errorData({ code, message, file, line, chain, details, hints }: ErrorJson): object {
  return withoutBlanks({ code, message, file, line, chain, details, hints });
}

/** For what the library has rejected with, and for the server's own refusals. */
export function errorAnswer(thrown: unknown): Answer {
  const isJson = thrown instanceof Error && 'endColumn' in thrown;
  if (isJson) return { data: { error: errorData(thrown as unknown as ErrorJson) }, isError: true };
  const { code, message, hints } = asTicatError(thrown);
  const advice = hints.filter((hint) => typeof hint === 'string');
  return { data: { error: withoutBlanks({ code, message, hints: advice }) }, isError: true };
}

export function toolResult({ data, output, isError = false }: Answer, secrets: Secrets): CallToolResult {
  const room = DATA_BYTES + OUTPUT_BYTES - bytesOf(output ?? '');
  const texts = [JSON.stringify(fitted(masked(data, secrets), room)), ...(output ? [output] : [])];
  return { content: texts.map((text) => ({ type: 'text', text })), isError };
}
