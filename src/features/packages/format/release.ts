/** A package at one version. */
export interface Release {
  name: string;
  version: number[];
}

export const NAME_RULE = 'a name has up to 100 letters, digits and . _ + -, and starts with a letter or a digit';

/** Names become file names, so they hold nothing that a path or a URL would read. */
export function isPackageName(text: string): boolean {
  return /^[\p{L}\p{N}_][\p{L}\p{M}\p{N}._+-]{0,99}$/u.test(text);
}

export function parseVersion(parts: string[]): number[] | undefined {
  return parts.length > 0 && parts.every((part) => /^\d{1,15}$/.test(part)) ? parts.map(Number) : undefined;
}

export function versionText(version: number[]): string {
  return version.join('.');
}

/** As it is typed: `db-tools@1.3.2`. */
export function label({ name, version }: Release): string {
  return `${name}@${versionText(version)}`;
}

export function archiveName({ name, version }: Release): string {
  return `${name}-${versionText(version)}.tar.gz`;
}
