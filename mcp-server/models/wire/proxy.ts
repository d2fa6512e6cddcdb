import { ModelFailure } from '../failure.ts';
import { isLoopback } from '../provider.ts';

type Variables = Readonly<Record<string, string | undefined>>;

/** The proxy that the usual variables name for this address, if any. */
export function proxyFor(target: URL, env: Variables): URL | undefined {
  const read = (name: string): string => (env[name.toLowerCase()] || env[name] || '').trim();
  const isSecure = target.protocol === 'https:';
  // A company's proxy cannot reach a model server on this machine.
  if (!isSecure && isLoopback(target)) return undefined;
  const name = isSecure ? 'HTTPS_PROXY' : 'HTTP_PROXY';
  const written = read(name);
  const exemptions = read('NO_PROXY').split(/[\s,]+/);
  if (!written || exemptions.some((entry) => exempts(entry, target))) return undefined;
  const address = written.includes('://') ? written : `http://${written}`;
  if (/^https?:/i.test(address) && URL.canParse(address)) return new URL(address);
  // The value is not shown, since it may hold a password.
  throw new ModelFailure(
    'unavailable',
    `${name} must be an http:// or https:// address. Correct or unset it.`,
  );
}

/** An entry stands for a host and all below it, on one port or on any. */
function exempts(entry: string, target: URL): boolean {
  if (entry === '*') return true;
  const [, host = entry, port] = /^([^:]+|\[.*\]):(\d+)$/.exec(entry) ?? [];
  if (port && port !== (target.port || (target.protocol === 'https:' ? '443' : '80'))) return false;
  const bare = (name: string): string => name.toLowerCase().replace(/^\*?\.|[[\]]/g, '');
  return !!entry && `.${bare(target.hostname)}`.endsWith(`.${bare(host)}`);
}
