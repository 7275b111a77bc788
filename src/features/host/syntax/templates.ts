import { refusal } from '../../../base/errors.js';

/** The value of `[[key]]`, if it has one. */
export type Templates = (key: string) => string | undefined;

const TEMPLATE = /\[\[([\p{L}\p{N}_][\p{L}\p{N}_.-]*)\]\]/uy;

/** The template that starts at `index`, if one does, and where it ends. */
export function templateAt(
  text: string,
  index: number,
  templates: Templates | undefined,
): { value: string; end: number } | undefined {
  if (!templates || text[index] !== '[') return undefined;
  TEMPLATE.lastIndex = index;
  const [whole, key] = TEMPLATE.exec(text) ?? [];
  if (whole === undefined || key === undefined) return undefined;
  const value = templates(key);
  if (value === undefined)
    throw refusal('missing-key', `${whole} has no value`, {
      hints: [`give the arg ${key}=VALUE, or set the key: {${key}=VALUE}`, `for the text itself, write \\${whole}`],
    });
  return { value, end: index + whole.length };
}

/** `\[[` is the text `[[`, inside quotes too. */
export function escapesTemplate(text: string, index: number, templates: Templates | undefined): boolean {
  return templates !== undefined && text.startsWith('\\[[', index);
}
