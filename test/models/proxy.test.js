import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { connect } from 'node:net';
import { join } from 'node:path';
import { createServer as createTlsServer } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { proxyFor } from '../../mcp-server/models/wire/proxy.ts';
import { APIS, worldWith } from '../support/models.js';
import { task } from '../support/script.js';

async function listen(server) {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close());
  return `127.0.0.1:${server.address().port}`;
}

function splice(socket, address) {
  const onward = connect(Number(address.split(':').at(-1)), '127.0.0.1');
  for (const [from, to] of [
    [socket, onward],
    [onward, socket],
  ])
    from.on('error', () => to.destroy()).pipe(to);
}

/** The scripted provider behind TLS, and a proxy that wants a password and leads only there. */
async function behindProxy(api) {
  const world = await worldWith();
  const [key, cert] = ['key.pem', 'cert.pem'].map((name) => join(world.folder, name));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=test';
  const names = ['-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync('openssl', [...request.split(' '), ...names, '-keyout', key, '-out', cert], { stdio: 'pipe' });
  const identity = { key: readFileSync(key), cert: readFileSync(cert) };
  const secure = await listen(createTlsServer(identity, (socket) => splice(socket, world.provider.url)));
  const tunnels = [];
  const proxy = await listen(
    createServer().on('connect', ({ url, headers }, socket) => {
      tunnels.push(url);
      socket.on('error', () => {});
      if (headers['proxy-authorization'] !== `Basic ${btoa('me:p@ss')}`)
        return socket.end('HTTP/1.1 407 Who\r\n\r\n');
      socket.write('HTTP/1.1 200 OK\r\n\r\n');
      splice(socket, secure);
    }),
  );
  const [provider] = world.json('.trae/config/providers.json').providers;
  world.configure({
    providers: [{ ...provider, api, base_url: `https://${secure}/v1` }],
    host_model: undefined,
  });
  function run(env) {
    Object.assign(world.env, { HTTPS_PROXY: `http://me:p%40ss@${proxy}`, NODE_EXTRA_CA_CERTS: cert, ...env });
    return world.run({ tasks: [task('t', { tools: 'none' })] });
  }
  return { run, tunnels, secure, proxy };
}

test.each(APIS)('%s goes through HTTPS_PROXY', async (api) => {
  const { run, tunnels, secure } = await behindProxy(api);
  expect((await run()).data.status).toBe('completed');
  expect(tunnels).toEqual([secure]);
});

test('NO_PROXY goes round it', async () => {
  const { run, tunnels } = await behindProxy();
  expect((await run({ NO_PROXY: '127.0.0.1' })).data.status).toBe('completed');
  expect(tunnels).toEqual([]);
});

test.each([
  [
    'a wrong proxy password',
    (proxy) => ({ HTTPS_PROXY: `me:hunter2@${proxy}` }),
    /refused by the proxy \(HTTP 407/,
  ],
  ['an unknown certificate', () => ({ NODE_EXTRA_CA_CERTS: undefined }), /NODE_EXTRA_CA_CERTS/],
])('%s is named, free and not retried', async (_, env, message) => {
  const { run, tunnels, proxy } = await behindProxy();
  const { data, stdout, stderr } = await run(env(proxy));
  expect(data).toMatchObject({ status: 'failed', cost: 0 });
  expect(stdout).toMatch(message);
  expect(stdout + stderr).not.toContain('hunter2');
  expect(tunnels).toHaveLength(1);
});

test.each([
  ['https://api.example.com', '', true],
  ['https://api.example.com', 'other.com, example.com', false],
  ['https://api.example.com', '.EXAMPLE.com', false],
  ['https://api.example.com', '*.example.com:443', false],
  ['https://api.example.com', 'example.com:8443', true],
  ['https://api.example.com', 'ample.com', true],
  ['https://api.example.com', '*', false],
  ['https://[::1]:8000', '::1', false],
  ['http://localhost:11434', '', false],
  ['http://models.example.com', '', true],
])('%s with no_proxy "%s" is proxied: %s', (address, no_proxy, proxied) => {
  const env = { https_proxy: 'proxy:3128', HTTP_PROXY: 'proxy:3128', no_proxy };
  expect(proxyFor(new URL(address), env)?.href).toBe(proxied ? 'http://proxy:3128/' : undefined);
});

test('a proxy of another kind is refused, not bypassed', () => {
  expect(() => proxyFor(new URL('https://example.com'), { HTTPS_PROXY: 'socks5://p:1' })).toThrow(
    /HTTPS_PROXY must/,
  );
});
