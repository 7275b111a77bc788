// `requires = 0.2`: the least version of ticat that a project or a hub works with.
import { VERSION } from '../base/installation.js';
import { fieldValue } from './fields.js';
import type { Field, Problem } from './sections.js';

function isAtLeast(version: string, least: string): boolean {
  const has = version.split('.').map((part) => parseInt(part));
  const differences = least.split('.').map((part, index) => (has[index] ?? 0) - Number(part));
  return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
}

export function requiresProblem(field: Field, subject: 'project' | 'hub'): Problem[] {
  const value = fieldValue(field);
  const least = /^(?:>=\s*)?v?(\d+(?:\.\d+){0,2})$/i.exec(value)?.[1];
  const place = { ...field.keyRange, fatal: true };
  if (least === undefined)
    return [{ ...place, code: 'bad-value', message: `"${value}" is not a version`, fix: 'write requires = 0.2' }];
  if (isAtLeast(VERSION, least)) return [];
  const message = `this ${subject} requires ticat ${least} or later, and this is ${VERSION}`;
  return [{ ...place, code: 'version', message, fix: 'upgrade ticat' }];
}
