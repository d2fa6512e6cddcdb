import { homedir } from 'node:os';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { type CallToolResult, ResultSchema } from '@modelcontextprotocol/sdk/types.js';
import { messageOf } from '../../mcp-server/errors.ts';
import { version } from '../../package.json';
import { environmentOf, type Launch } from './launch.ts';

/* A bundle of its own, loaded with the first request, so that activation does not pay for the MCP SDK. */

export interface Connection {
  request(name: string, params: Record<string, unknown>): Promise<unknown>;
  callTool(name: string, input: Record<string, unknown>): Promise<Record<string, unknown>>;
  close(): Promise<void>;
}

/** Applying a large change can outlast the SDK's usual minute. */
const PATIENCE = { timeout: 600_000 };
/** The diff editor is sent whole files. */
const LARGEST_MESSAGE_BYTES = 256 << 20;

export async function connect(
  launch: Launch,
  listeners: { onLog(text: string): void; onClose(): void },
): Promise<Connection> {
  const transport = new StdioClientTransport({
    ...launch,
    env: { ...environmentOf(launch), TEAMWORK_CLIENT: 'extension' },
    cwd: homedir(),
    stderr: 'pipe',
    maxBufferSize: LARGEST_MESSAGE_BYTES,
  });
  transport.stderr?.on('data', (chunk) => listeners.onLog(String(chunk)));
  const client = new Client({ name: 'teamwork-extension', version });
  await client.connect(transport);
  client.onclose = listeners.onClose;

  return {
    async request(name, params) {
      const request = { method: `teamwork/${name}`, params };
      return (await client.request(request, ResultSchema, PATIENCE).catch(withoutCode)).value;
    },
    async callTool(name, input) {
      const result = await client
        .callTool({ name, arguments: input }, undefined, PATIENCE)
        .catch(withoutCode);
      const { structuredContent, content } = result as CallToolResult;
      // A failure that has data, such as a blocked undo, is for the caller to present.
      if (structuredContent) return structuredContent;
      throw new Error(content.map((part) => (part.type === 'text' ? part.text : '')).join('\n'));
    },
    close: () => client.close(),
  };
}

function withoutCode(error: unknown): never {
  throw new Error(messageOf(error).replace(/^(MCP error -?\d+: )+/, ''));
}
