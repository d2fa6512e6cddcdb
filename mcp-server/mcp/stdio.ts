import { Console } from 'node:console';
import { StdioServerTransport } from '@modelcontextprotocol/sdk/server/stdio.js';
import { createServer } from './server.ts';

/** Serves one client until it goes away, and then stops its runs. */
export async function serveStdio(workspace: string | undefined): Promise<void> {
  // stdout is the protocol's. Whatever a library logs goes to stderr.
  globalThis.console = new Console(process.stderr);
  const { env } = process;
  const forEditor = env.TEAMWORK_CLIENT === 'extension';
  const { server, stopRuns } = createServer({ workspace, cwd: process.cwd(), env, forEditor });
  const gone = new Promise((resolve) => {
    process.stdin.on('end', resolve).on('close', resolve);
    process.stdout.on('error', resolve);
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
  });
  await server.connect(new StdioServerTransport());
  await gone;
  await stopRuns();
  await server.close();
}
