import type { Location } from '../base/errors.js';

export interface PackageIdentity {
  name: string;
  version: number[];
  /** From its MANIFEST; absent while only the repository's index has been read. */
  keywords?: string[];
}

/** What a configuration has to say about packages. */
export interface PackagePolicy {
  /** Why the package may not be installed, if it may not. */
  objection(pkg: PackageIdentity): { reason: string; at?: Location } | undefined;
  /** What its scripts get as `USE`. */
  useFlags(pkg: PackageIdentity): string[];
}

/** A public key, or a file of them, as someone wrote it. */
export interface KeyReference {
  value: string;
  /** Where a relative path starts. */
  folder: string;
  at?: Location;
}

export interface PackageSettings {
  /** The source tree. */
  root: string;
  /** Repositories that the configuration names. They are searched before those of `pkg.repo.add`. */
  repos: { location: string; section: string; key?: KeyReference; policy: PackagePolicy }[];
  /** For a package that comes from anywhere else. */
  policy?: PackagePolicy;
}
