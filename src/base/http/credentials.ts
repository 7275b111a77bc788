import os from 'node:os';
import { unescape } from 'node:querystring';
import { refusal } from '../errors.js';
import { MIB, readTextIfAny, statIfAny } from '../files.js';
import { parseNetrc, type NetrcEntry } from './netrc.js';
import { bareHost, portOf } from './proxy.js';

export interface Credentials {
  /** The value of the Authorization header. */
  header: string;
  /** Where they came from, for messages. */
  source: string;
}

function basic(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString('base64')}`;
}

export function basicOf({ username, password }: URL): string | undefined {
  return username || password ? basic(unescape(username), unescape(password)) : undefined;
}

/**
 * The variable that holds a server's bearer token. No two servers share one: a host whose name would be ambiguous has
 * none, and only https on its usual port goes without the port, so that a token is never sent in the clear by mistake.
 */
export function tokenVariable(target: URL): string | undefined {
  const host = bareHost(target);
  if (!host.split('.').every((label) => /^[a-z\d](?:[a-z\d-]*[a-z\d])?$/.test(label))) return undefined;
  const port = target.protocol === 'https:' && target.port === '' ? '' : `_${portOf(target)}`;
  return `TICAT_TOKEN_${host.toUpperCase().replaceAll('-', '__').replaceAll('.', '_')}${port}`;
}

function fromVariable(target: URL, variables: NodeJS.ProcessEnv): Credentials | undefined {
  const variable = tokenVariable(target);
  const token = variable && variables[variable]?.trim();
  if (!token) return undefined;
  if (/[^ -~]/.test(token))
    throw refusal('bad-value', `$${variable} holds a character that no token has`, {
      hints: ['set it to the token alone, on one line'],
    });
  return { header: `Bearer ${token.replace(/^Bearer +/i, '')}`, source: `$${variable}` };
}

function fromNetrc(target: URL, variables: NodeJS.ProcessEnv): Credentials | undefined {
  const file = variables.NETRC || `${os.homedir()}/.netrc`;
  const user = unescape(target.username);
  const text = statIfAny(file)?.isFile() ? readTextIfAny(file, MIB) : undefined;
  const entries = parseNetrc(text ?? '').filter(({ login, password }) => password && (user === '' || login === user));
  const entryFor = (name: string): NetrcEntry | undefined => entries.find(({ machine }) => machine === name);
  const entry = entryFor(`${target.hostname}:${portOf(target)}`) ?? entryFor(bareHost(target));
  return entry && { header: basic(entry.login ?? '', entry.password!), source: file };
}

/** What to send to `target`, which is `first` or where that redirects to. */
export function credentialsFor(target: URL, first: URL, variables = process.env): Credentials | undefined {
  const header = basicOf(target);
  const fromAddress = header === undefined ? undefined : { header, source: 'the address' };
  if (fromAddress) return target.password === '' ? (fromNetrc(target, variables) ?? fromAddress) : fromAddress;
  // Another port of the host may be someone else's server, which a .netrc entry cannot tell.
  const isOtherPort = target.hostname === first.hostname && target.port !== first.port;
  return fromVariable(target, variables) ?? (isOtherPort ? undefined : fromNetrc(target, variables));
}
