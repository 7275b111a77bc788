export const MASK = '***';

// Every run asks about dozens of names, and a pattern of these would take longer to compile than all the searches.
const STRONG_PARTS = ['password', 'passphrase', 'pwd', 'secret', 'token', 'private'];
/** Masked too, except by `env.value`: scripts read such keys with it. So are `db.pass` and `DB_PASS`. */
const WEAK_PARTS = ['apikey', 'api-key', 'api_key', 'api.key', 'access-key', 'access_key', 'credential', 'passwd'];
const TOKEN_PARAMETER = /(key|sig|signature|auth|credential|jwt)$/i;
// Looking for `1` or `true` inside other text would hide half of it, and guard nothing.
const TOO_COMMON = /^(.{0,3}|true|false)$/s;

/** `sys.from.KEY` holds the command that prints the secret KEY. That is no secret itself, whatever the key is called. */
export const REFERENCE_PREFIX = 'sys.from.';

function strengthOf(name: string): 'strong' | 'weak' | undefined {
  if (name.startsWith(REFERENCE_PREFIX)) return undefined;
  const lower = name.toLowerCase();
  const has = (part: string): boolean => lower.includes(part);
  if (STRONG_PARTS.some(has)) return 'strong';
  const isPass = has('pass') && (name.endsWith('_PASS') || lower.split(/[\s.]/).includes('pass'));
  return isPass || WEAK_PARTS.some(has) ? 'weak' : undefined;
}

export function isSecretName(name: string): boolean {
  return strengthOf(name) !== undefined;
}

/** Whether a secret is worth looking for inside other text. */
export function isDistinctive(value: string): boolean {
  return !TOO_COMMON.test(value);
}

const URL_PASSWORD = /(:\/\/[^\s/:@]*:)([^\s/]+)@/g;

const mayHoldLogin = (text: string): boolean => text.includes('://') && text.includes('@');

export function maskUrlPasswords(text: string): string {
  return mayHoldLogin(text) ? text.replace(URL_PASSWORD, `$1${MASK}@`) : text;
}

export function urlPasswordsIn(text: string): string[] {
  return mayHoldLogin(text) ? [...text.matchAll(URL_PASSWORD)].map(([, , password]) => password!) : [];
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

/** Masks the value of each `name=value` with a secret name, but not the blanks of a usage line: `[name=]`, `name=VALUE`. */
function maskAssignments(text: string): string {
  const value = /(?!VALUE)[^\s"}]+/y;
  let masked = '';
  let done = 0;
  for (const { 0: lead, index } of text.matchAll(/(?<![\w.-])[\w.-]+=/g)) {
    if (index < done || !isSecretName(lead.slice(0, -1))) continue;
    const start = (value.lastIndex = index + lead.length);
    const found = value.exec(text)?.[0];
    if (found === undefined || (found === ']' && text[index - 1] === '[')) continue;
    masked += text.slice(done, start) + MASK;
    done = start + found.length;
  }
  return masked + text.slice(done);
}

/** So that a secret which holds another is hidden whole. */
function longestFirst(values: Iterable<string>): string[] {
  return [...values].sort((a, b) => b.length - a.length);
}

const asUnicodeEscape = (unit: string): string => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A secret as it is, and as programs write it into JSON and URLs. */
export function spellingsOf(secret: string): string[] {
  if (!/[^\w.-]/.test(secret) || !isDistinctive(secret)) return [secret];
  const json = JSON.stringify(secret).slice(1, -1);
  const ascii = json.replace(/[\u0080-\uffff]/g, asUnicodeEscape);
  // Python escapes what is not ASCII, PHP also slashes, and Go what HTML would read.
  const dialects = [ascii, ascii.replaceAll('/', '\\/'), json.replace(/[<>&]/g, asUnicodeEscape)];
  return [...new Set([secret, json, ...dialects, encodeURIComponent(Buffer.from(secret).toString())])];
}

function maskAll(text: string, secrets: readonly string[]): string {
  return secrets.flatMap(spellingsOf).reduce((rest, secret) => rest.replaceAll(secret, MASK), text);
}

/** Where a secret comes from that is stored nowhere. */
export interface SecretReference {
  /** Shell code that prints it. */
  command: string;
  /** It is from a project's `[secrets]`, and so runs in the project's root. */
  isProjects: boolean;
}

export interface FetchedSecret extends SecretReference {
  key: string;
  value: string;
  /** Another run has fetched it, where the same command may print something else. Here it is only to be hidden. */
  isForeign?: boolean;
}

/**
 * Remembers the values of secret keys and args, to hide them also where they turn up under another name.
 * A strong secret is masked everywhere; a weak one everywhere but in the answer of `env.value`.
 */
export class Secrets {
  private readonly strong = new Set<string>();
  private readonly weak = new Set<string>();
  /** Those of dotenv files. They are hidden like the others, and no journal lists them. */
  readonly ofVariables = new Set<string>();
  /** The keys that have a command. They stay secret where a value overrides it. */
  readonly declaredKeys = new Set<string>();
  /** The values that have done so. */
  readonly overrides = new Set<string>();
  /** Those that a command has printed in this run. No file may keep them. */
  readonly fetched: FetchedSecret[] = [];
  /** One has been seen that is not looked for by its value: it is too short for that, or is the password in a URL. */
  hasUnlisted = false;
  /** Until a command for a secret has been seen, no lookup of a key need look for one. */
  hasReferences = false;

  add(value: string): void {
    if (isDistinctive(value)) this.strong.add(value);
    else this.hasUnlisted ||= value !== '';
  }

  addWeak(value: string): void {
    if (isDistinctive(value)) this.weak.add(value);
    else this.hasUnlisted ||= value !== '';
  }

  learn(name: string, value: string): void {
    this.hasUnlisted ||= urlPasswordsIn(value).length > 0;
    if (name.startsWith(REFERENCE_PREFIX)) {
      this.hasReferences = true;
      this.declaredKeys.add(name.slice(REFERENCE_PREFIX.length));
    }
    if (this.declaredKeys.has(name)) {
      if (isDistinctive(value) && !value.includes('\0')) this.overrides.add(value);
      return this.add(value);
    }
    const strength = strengthOf(name);
    if (strength === 'strong') this.add(value);
    else if (strength === 'weak') this.addWeak(value);
  }

  /** Commands come first, since they say which of the other keys are secret. */
  learnAll(pairs: readonly (readonly [string, string])[]): void {
    for (const [key, value] of pairs) if (key.startsWith(REFERENCE_PREFIX)) this.learn(key, value);
    for (const [key, value] of pairs) this.learn(key, value);
  }

  readonly isSecretKey = (key: string): boolean => this.declaredKeys.has(key) || isSecretName(key);

  addFetched(secret: FetchedSecret): void {
    const isSame = ({ command, value, isForeign }: FetchedSecret): boolean =>
      command === secret.command && value === secret.value && (!isForeign || secret.isForeign === true);
    if (!this.fetched.some(isSame)) this.fetched.push(secret);
    this.add(secret.value);
  }

  get isEmpty(): boolean {
    return this.strong.size + this.weak.size + this.ofVariables.size === 0 && !this.hasUnlisted;
  }

  /** Whether a known secret is anywhere in the text. */
  occurIn(text: string): boolean {
    return this.fetchedIn(text) !== undefined || [...this.strong, ...this.weak].some((secret) => text.includes(secret));
  }

  fetchedIn(text: string): FetchedSecret | undefined {
    return this.fetched.find(({ value }) => (isDistinctive(value) ? text.includes(value) : text === value));
  }

  /** The strong ones, for `add`. */
  get values(): string[] {
    return longestFirst(this.strong);
  }

  /** The others, for `addWeak`. */
  get weakValues(): string[] {
    return longestFirst(this.weak).filter((value) => !this.strong.has(value));
  }

  get allValues(): string[] {
    return longestFirst(new Set([...this.strong, ...this.weak, ...this.ofVariables]));
  }

  /** The value of a key or arg, fit to print. */
  maskValue(name: string, value: string): string {
    return value !== '' && this.isSecretKey(name) ? MASK : this.maskKnown(value);
  }

  /** The same for a value that a script asks for. */
  maskStrong(name: string, value: string): string {
    const isStrong = this.declaredKeys.has(name) || strengthOf(name) === 'strong';
    return value !== '' && isStrong ? MASK : maskUrlPasswords(maskAll(value, this.values));
  }

  /** A message that may quote what was typed. */
  maskMessage(text: string): string {
    return maskAssignments(this.maskKnown(text));
  }

  maskKnown(text: string): string {
    const masked = maskAll(text, this.allValues);
    return masked.includes('://') ? maskUrlTokens(masked) : masked;
  }
}
