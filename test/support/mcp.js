import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import { ListRootsRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { expect, onTestFinished } from 'vitest';
import { COMMAND } from './world.js';

/** Connects a real MCP client to the built server. Every result is held to the size that clients allow. */
export async function connect(
  world,
  { args = ['--workspace', world.workspace], cwd = world.folder, roots, env } = {},
) {
  const client = new Client({ name: 'test', version: '1' }, { capabilities: roots ? { roots: {} } : {} });
  if (roots)
    client.setRequestHandler(ListRootsRequestSchema, () => ({ roots: roots.map((uri) => ({ uri })) }));
  const parameters = {
    command: process.execPath,
    args: [COMMAND, 'mcp', ...args],
    cwd,
    env: { ...world.env, ...env },
  };
  await client.connect(new StdioClientTransport(parameters));
  onTestFinished(() => client.close());

  async function call(name, input = {}, options = undefined) {
    const result = await client.callTool({ name, arguments: input }, undefined, options);
    const { text } = result.content[0];
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(8000);
    expect(Buffer.byteLength(JSON.stringify(result.structuredContent ?? {}))).toBeLessThanOrEqual(8000);
    return { text, data: result.structuredContent, isError: !!result.isError };
  }
  /** The structured result of a call that must succeed. */
  async function ok(name, input, options) {
    const { text, data, isError } = await call(name, input, options);
    expect(isError, text).toBe(false);
    return data;
  }
  return { client, call, ok };
}
