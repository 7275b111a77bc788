import path from 'node:path';
import { formatLocation, type Location } from '../../base/errors.js';
import { isInside } from '../../base/files.js';
import { Secrets } from '../../base/secrets.js';
import { errorJson, errorLines } from '../../view/errors.js';
import { oneLine, pad } from '../../view/layout.js';
import { Masks, readable } from '../../view/masks.js';
import type { Output } from '../../view/output.js';
import { shortLocation } from '../../view/paths.js';
import { bold, dim, widthOf } from '../../view/style.js';
import type { DomainReport, SectionReport, Value } from './describe.js';

const WIDEST_ALIGNED = 44;

/** Each value with its origin beside it, or under it where both do not fit. */
function valueLines(values: Value[], place: (at: Location) => string, width: number, indent: string): string[] {
  const rows = values.map(({ key, value, from }) => ({
    text: `${indent}${key} = ${oneLine(value)}`.trimEnd(),
    origin: from.map(place).join(' + '),
  }));
  const column = rows.reduce(
    (widest, { text }) => (widthOf(text) > WIDEST_ALIGNED ? widest : Math.max(widest, widthOf(text))),
    0,
  );
  return rows.flatMap(({ text, origin }) => {
    const line = `${pad(text, column)}  ${dim(origin)}`;
    return widthOf(line) <= width ? [line] : [text, `${indent}  ${dim(origin)}`];
  });
}

export function showSections(out: Output, sections: SectionReport[]): Promise<void> {
  const { display } = out;
  const secrets = new Secrets();
  for (const { key, value } of sections.flatMap(({ options, env }) => [...options, ...env])) secrets.learn(key, value);
  const masks = new Masks(secrets, display);
  const masked = (values: Value[]): Value[] =>
    values.map((item) => ({ ...item, value: masks.value(item.key, item.value) }));
  const json = sections.map(({ options, env, error, ...rest }) => ({
    ...rest,
    options: masked(options),
    env: masked(env),
    error: error ? errorJson(error, secrets, out.display) : null,
  }));

  // Each heading has its file in full, so the lines under it need only the way from there.
  return out.show(json, () =>
    json.flatMap(({ name, type, at, options, env }, index) => {
      const folder = path.dirname(at.file);
      const place = (from: Location): string =>
        isInside(folder, from.file)
          ? formatLocation({ ...from, file: path.relative(folder, from.file) })
          : shortLocation(from, display);
      const { error } = sections[index]!;
      const [own, nested] =
        type === 'config' && options.every(({ key }) => key !== 'class') ? [[...options, ...env], []] : [options, env];
      return [
        ...(index > 0 ? [''] : []),
        `${bold(`[${name}]`)} ${type}  ${dim(shortLocation(at, display))}`,
        ...valueLines(own, place, out.width, '  '),
        ...(nested.length > 0 ? [`  ${bold('its env')}`, ...valueLines(nested, place, out.width, '    ')] : []),
        ...(error ? errorLines(out, error, { secrets }).map((line) => `  ${line}`) : []),
      ];
    }),
  );
}

export function showDomains(out: Output, domains: DomainReport[]): Promise<void> {
  const rows = domains.map((domain) => [
    domain.name,
    [domain.default && 'default', domain.active && 'in use'].filter(Boolean).join(', '),
    domain.config.map(readable).join(' '),
    domain.repos.map(readable).join(' '),
  ]);
  return out.show(domains, () => (rows.length > 0 ? [{ head: ['domain', 'state', 'config', 'repos'], rows }] : []));
}
