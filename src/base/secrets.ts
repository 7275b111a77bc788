export const MASK = '***';

const SECRET_WORDS = 'password|passphrase|pwd|secret|token|private';
const SECRET_NAME = new RegExp(SECRET_WORDS, 'i');
const TOKEN_PARAMETER = /(key|sig|signature|auth|credential|jwt)$/i;
// Looking for `1` or `true` inside other text would hide half of it, and guard nothing.
const TOO_COMMON = /^(.{0,3}|true|false)$/s;

export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name);
}

export function maskUrlPasswords(text: string): string {
  return text.replace(/(:\/\/[^\s/:@]*:)[^\s/]+@/g, `$1${MASK}@`);
}

/** An address that is safe to print. A user name with no password is usually a token, and any value in a query may be one. */
export function maskUrl(url: string): string {
  if (!/^[a-z][a-z\d+.-]*:\/\//i.test(url)) return url;
  // In an address that cannot be read, a password may hold any character.
  const login = URL.canParse(url) ? /^(https?:\/\/)([^/?#:]*:)?[^/?#]*@/i : /^([^/]*\/\/)([^/:]*:)?.*@/s;
  return maskUrlPasswords(url.replace(login, `$1$2${MASK}@`)).replace(/\?.+/s, (query) =>
    query.replace(/([?&])([\w.-]+=(?=[^&=]))?[^&]+/g, `$1$2${MASK}`),
  );
}

/** For addresses inside other text, where most queries are harmless: hides what looks like a token. */
function maskUrlTokens(text: string): string {
  return maskUrlPasswords(text).replace(/https?:\/\/[^\s"']+/gi, (url) =>
    url
      .replace(/^(\w+:\/\/)[^/?#:@]+@/, `$1${MASK}@`)
      .replace(/([?&]([\w.-]+)=)[^&}]+/g, (pair, start: string, name: string) =>
        isSecretName(name) || TOKEN_PARAMETER.test(name) ? start + MASK : pair,
      ),
  );
}

/** Remembers the values of secret keys and args, to hide them also where they turn up under another name. */
export class Secrets {
  private readonly known = new Set<string>();

  add(value: string): void {
    if (!TOO_COMMON.test(value)) this.known.add(value);
  }

  learn(name: string, value: string): void {
    if (isSecretName(name)) this.add(value);
  }

  /** Longest first, so that one which holds another is hidden whole. */
  get values(): string[] {
    return [...this.known].sort((a, b) => b.length - a.length);
  }

  /** The value of a key or arg, fit to print. */
  maskValue(name: string, value: string): string {
    return value !== '' && isSecretName(name) ? MASK : this.maskKnown(value);
  }

  /** A message that may quote what was typed. */
  maskMessage(text: string): string {
    return this.maskKnown(text).replace(
      new RegExp(`((?:${SECRET_WORDS})[\\w.-]*=)(?!VALUE)[^\\s"}]+`, 'gi'),
      `$1${MASK}`,
    );
  }

  maskKnown(text: string): string {
    const masked =
      this.known.size === 0 ? text : this.values.reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
    return masked.includes('://') ? maskUrlTokens(masked) : masked;
  }
}
