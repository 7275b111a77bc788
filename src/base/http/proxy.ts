import { BlockList, isIP } from 'node:net';
import { refusal } from '../errors.js';

export interface ProxyChoice {
  url: URL;
  /** The variable that names it. */
  variable: string;
}

/** The first of these variables that has a value. Lower case beats upper case, as with curl. */
function firstSet(variables: NodeJS.ProcessEnv, ...names: string[]): string | undefined {
  return names.flatMap((name) => [name, name.toUpperCase()]).find((name) => variables[name]?.trim());
}

export function portOf({ port, protocol }: URL): string {
  return port || (protocol === 'https:' ? '443' : '80');
}

export function bareHost({ hostname }: URL): string {
  return hostname.replace(/^\[|\]$|\.$/g, '');
}

function isInRange(address: string, range: string): boolean {
  const [network = '', written] = range.split('/');
  const version = isIP(address);
  const longest = version === 4 ? 32 : 128;
  const bits = Number(written ?? longest);
  if (isIP(network) !== version || !Number.isInteger(bits) || bits < 0 || bits > longest) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(network, bits, family);
  return list.check(address, family);
}

/** An entry of NO_PROXY is `*`, a domain with all under it, an address or a range, perhaps with a port. */
function exempts(entry: string, target: URL): boolean {
  const [, bracketed, plain, port] = /^(?:\[(.*)\]|([^:]*))(?::(\d+))?$/.exec(entry) ?? [];
  const name = bracketed ?? plain ?? entry;
  if (port !== undefined && port !== portOf(target)) return false;
  if (name === '*') return true;
  const host = bareHost(target);
  if (isIP(host)) return isInRange(host, name);
  return `.${host}`.endsWith(`.${name.replace(/^\*?\.|\.$/g, '')}`);
}

/** The proxy that the environment asks for, if any. */
export function proxyFor(target: URL, variables: NodeJS.ProcessEnv = process.env): ProxyChoice | undefined {
  const variable = firstSet(variables, target.protocol === 'https:' ? 'https_proxy' : 'http_proxy', 'all_proxy');
  if (variable === undefined) return undefined;
  const exemptions = variables[firstSet(variables, 'no_proxy') ?? 'no_proxy']?.toLowerCase().match(/[^\s,]+/g) ?? [];
  if (exemptions.some((entry) => exempts(entry, target))) return undefined;

  const written = variables[variable]!.trim();
  const address = written.includes('://') ? written : `http://${written}`;
  // The value is left out of the message, since it may hold a password.
  if (!/^https?:\/\//i.test(address) || !URL.canParse(address))
    throw refusal('bad-value', `$${variable} is not the address of an http or https proxy`, {
      hints: [`write it like http://proxy.example.com:3128, or add ${bareHost(target)} to $NO_PROXY`],
    });
  return { url: new URL(address), variable };
}
