import { isDistinctive, isSecretName, urlPasswordsIn, type Secrets } from '../base/secrets.js';
import { DELETE } from './env.js';

/** A secret that the saved env or the configuration keeps, so that nothing else needs a copy. */
export interface SavedSecret {
  key: string;
  /** Set if it is not the key's whole value, but the password of one of the URLs in that. */
  url?: number;
  value: string;
}

/** `known` tells the keys that are declared as secrets. */
export function secretsAmong(pairs: Iterable<readonly [string, string]>, known?: Secrets): SavedSecret[] {
  const secrets: SavedSecret[] = [];
  for (const [key, value] of pairs) {
    if (value === '' || value === DELETE) continue;
    if (isSecretName(key) || known?.declaredKeys.has(key)) secrets.push({ key, value });
    for (const [url, password] of urlPasswordsIn(value).entries())
      if (isDistinctive(password)) secrets.push({ key, url, value: password });
  }
  return secrets;
}
