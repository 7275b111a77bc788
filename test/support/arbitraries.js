import fc from 'fast-check';

const SYNTAX = [
  ':',
  ' ',
  '=',
  '{',
  '}',
  '<',
  '>',
  '[[',
  ']]',
  '[[x]]',
  '**',
  "'",
  '"',
  '\\',
  '\\:',
  '$',
  "$'",
  '#',
  '%',
  '%err=',
  '--',
  '^',
  '.',
  ',',
  '|',
  '\n',
  '\r',
  '\t',
  '\u00a0',
  '\u2028',
  '\ufeff',
  '\ufde0',
  'é',
  '漢',
  '😀',
  'a',
  'k=',
  'n',
  '1',
];

/** Text that is dense with everything that some format treats as syntax. */
export const awkwardText = fc.array(fc.constantFrom(...SYNTAX), { maxLength: 8 }).map((parts) => parts.join(''));

export const name = fc.stringMatching(/^[a-z][a-z0-9-]{0,5}$/);

export const dottedName = fc.array(name, { minLength: 1, maxLength: 3 }).map((parts) => parts.join('.'));
