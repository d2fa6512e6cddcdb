import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import type { AddressInfo, Socket } from 'node:net';
import { join } from 'node:path';
import { matchesDomainPatternWithPort } from '@anthropic-ai/sandbox-runtime/dist/sandbox/domain-pattern.js';
import { createHttpProxyServer } from '@anthropic-ai/sandbox-runtime/dist/sandbox/http-proxy.js';
import {
  canonicalizeHost,
  isValidHost,
  resolveParentProxy,
} from '@anthropic-ai/sandbox-runtime/dist/sandbox/parent-proxy.js';
import { createResolvedAddressGuard } from '@anthropic-ai/sandbox-runtime/dist/sandbox/resolved-address-guard.js';

/** A command's only way out of the sandbox. */
export interface HostProxy {
  hosts: readonly string[];
  /** On Linux, where the sandbox has a network of its own. */
  socket?: string;
  /** On macOS, where other users could connect too. */
  port?: number;
  token?: string;
  close(): void;
}

/** Lives in this process, so it cannot outlast the run. `folder` is private to the user. */
export async function startProxy(hosts: readonly string[], folder: string): Promise<HostProxy> {
  const socket = process.platform === 'linux' ? join(folder, 'proxy') : undefined;
  const token = socket ? undefined : randomBytes(16).toString('hex');
  // Keeps an allowed name from resolving to this machine or to a cloud's metadata service.
  const guard = createResolvedAddressGuard({ allowedDomains: hosts });
  const server = createHttpProxyServer({
    filter: (port, host) =>
      isValidHost(host) &&
      hosts.some((allowed) => matchesDomainPatternWithPort(canonicalizeHost(host) ?? host, port, allowed)),
    lookupFor: (port) => guard.lookupFor(port),
    parentProxy: resolveParentProxy(),
    proxyAuthToken: token,
  });
  const connections = new Set<Socket>();
  server.on('connection', (connection) => {
    connections.add(connection);
    connection.on('close', () => connections.delete(connection));
  });
  server.listen(socket ? { path: socket } : { host: '127.0.0.1', port: 0 }).unref();
  await once(server, 'listening');
  return {
    hosts,
    socket,
    token,
    port: socket ? undefined : (server.address() as AddressInfo).port,
    close() {
      server.close();
      for (const connection of connections) connection.destroy();
    },
  };
}
