// Styles travel as Unicode noncharacters, and become escape codes only after control characters have been
// escaped. So text from a hub can be joined with styled text freely, and still never drives the terminal.
const MARKS = {
  bold: '\ufdd1',
  dim: '\ufdd2',
  red: '\ufdd3',
  green: '\ufdd4',
  yellow: '\ufdd5',
  cyan: '\ufdd6',
} as const;
const END = '\ufdd0';
const CODES = ['0', '1', '2', '31', '32', '33', '36'];
const ANY_MARK = /[\ufdd0-\ufdd6]/g;

const styled =
  (mark: string) =>
  (text: string): string =>
    text === '' ? '' : mark + text + END;

export const bold = styled(MARKS.bold);
export const dim = styled(MARKS.dim);
export const red = styled(MARKS.red);
export const green = styled(MARKS.green);
export const yellow = styled(MARKS.yellow);
export const cyan = styled(MARKS.cyan);

export function escapeControls(text: string): string {
  if (!/[^\n -~\ufdd0-\ufdd6]/.test(text)) return text;
  return text.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, (char) => {
    const code = char.charCodeAt(0).toString(16);
    return code.length > 2 ? `\\u${code}` : `\\x${code.padStart(2, '0')}`;
  });
}

/** The bytes to write: control characters escaped, and styles turned into colour or dropped. */
export function paint(text: string, color: boolean): string {
  return escapeControls(text).replace(ANY_MARK, (mark) =>
    color ? `\x1b[${CODES[mark.charCodeAt(0) - END.charCodeAt(0)]}m` : '',
  );
}

const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe4f\uff00-\uff60\u{1f300}-\u{1faff}]/gu;

/** Terminal columns that the text takes. */
export function widthOf(text: string): number {
  if (!/[^ -~]/.test(text)) return text.length;
  return [
    ...paint(text, false)
      .replace(/[\u0300-\u036f]/g, '')
      .replace(WIDE, '..'),
  ].length;
}
