import { refusal } from './errors.js';

export const DAY_MS = 86_400_000;
const UNIT_MS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY_MS, w: 604_800_000 };

/** Milliseconds of `90` (seconds), `0.5s`, `300ms` or `1h30m`; undefined for any other text. */
export function parseDuration(text: string): number | undefined {
  const spelt = /\d$/.test(text) && !/[a-z]/i.test(text) ? `${text}s` : text.toLowerCase();
  let total = 0;
  const rest = spelt.replace(/(\d+(?:\.\d+)?|\.\d+)(ms|[smhdw])/gy, (_, amount: string, unit: string) => {
    total += Number(amount) * (UNIT_MS[unit] ?? 0);
    return '';
  });
  return rest === '' && text !== '' ? total : undefined;
}

export function requireDuration(text: string, what: string): number {
  const ms = parseDuration(text);
  if (ms === undefined)
    throw refusal('bad-value', `${what} needs a duration, not "${text}"`, {
      hints: ['write it like 90, 0.5s, 300ms or 1h30m'],
    });
  return ms;
}

export function formatDuration(ms: number): string {
  if (ms < 999.5) return `${Math.round(ms)}ms`;
  if (ms < 59_950) return `${(ms / 1000).toFixed(1).replace(/\.0$/, '')}s`;
  const seconds = Math.round(ms / 1000);
  const parts = [
    `${Math.floor(seconds / 86_400)}d`,
    `${Math.floor(seconds / 3600) % 24}h`,
    `${Math.floor(seconds / 60) % 60}m`,
    `${seconds % 60}s`,
  ];
  const first = parts.findIndex((part) => !part.startsWith('0'));
  return parts
    .slice(first, first + 2)
    .filter((part) => !part.startsWith('0'))
    .join('');
}
