import { Server } from '@modelcontextprotocol/sdk/server/index.js';
import {
  CallToolRequestSchema,
  ErrorCode,
  ListToolsRequestSchema,
  McpError,
  type ServerNotification,
  type Tool,
} from '@modelcontextprotocol/sdk/types.js';
import { plainJsonSchema } from '../agent/tools/tool.ts';
import { messageOf } from '../errors.ts';
import { VERSION } from '../package-files.ts';
import type { LiveRun } from '../runs/engine.ts';
import type { Environment } from '../store/places.ts';
import { errorResult } from './results.ts';
import { TOOLS, type ToolDeclaration, type ToolName } from './tools.ts';

export interface ServerOptions {
  workspace?: string;
  cwd: string;
  env: Environment;
  /** The client is Teamwork's own extension, and so speaks for the user. */
  forEditor?: boolean;
}

export interface TeamworkServer {
  server: Server;
  /** Interrupts every run that the client started, and waits until each has let go. */
  stopRuns(): Promise<void>;
}

export function createServer({ workspace, cwd, env: inherited, forEditor }: ServerOptions): TeamworkServer {
  let env = inherited;
  const server = new Server({ name: 'teamwork', version: VERSION }, { capabilities: { tools: {} } });
  const runs = new Set<LiveRun>();
  const calls = new Set<Promise<unknown>>();
  let closing = false;

  const adopt = (run: LiveRun): void => {
    runs.add(run);
    run.finished.catch((error) => console.error(messageOf(error))).finally(() => runs.delete(run));
    if (closing) run.stop('interrupted');
  };
  const roots = async (): Promise<string[]> => {
    if (!server.getClientCapabilities()?.roots) return [];
    const listed = await server.listRoots(undefined, { timeout: 3_000 }).catch(() => undefined);
    return listed?.roots.map(({ uri }) => uri) ?? [];
  };

  server.setRequestHandler(ListToolsRequestSchema, () => ({ tools: listTools() }));
  server.setRequestHandler(CallToolRequestSchema, ({ params }, { signal, sendNotification }) => {
    if (!Object.hasOwn(TOOLS, params.name))
      throw new McpError(ErrorCode.InvalidParams, `Unknown tool: ${params.name}`);
    const hints = { fixed: workspace, roots, cwd: env.CLAUDE_PROJECT_DIR ?? cwd };
    const progress = progressSender(params._meta?.progressToken, sendNotification);
    // The engine is loaded by the first call, so that listing the tools is quick.
    const call = import('./handlers.ts')
      .then(({ handleCall }) =>
        handleCall(params.name as ToolName, params.arguments, { env, hints, signal, progress, adopt }),
      )
      .catch((error) => errorResult(messageOf(error)))
      .finally(() => calls.delete(call));
    calls.add(call);
    return call;
  });

  if (forEditor) {
    server.fallbackRequestHandler = async ({ method, params }) => {
      const [, name] = /^teamwork\/(\w+)$/.exec(method) ?? [];
      if (!name) throw new McpError(ErrorCode.MethodNotFound, 'Method not found');
      if (name === 'keys') {
        // Kept out of the process's environment, and replaced without a restart, which would interrupt runs.
        env = { ...inherited, ...(params?.keys as Environment) };
        return {};
      }
      const { answerRequest } = await import('../operations/editor/requests.ts');
      return { value: await answerRequest(name, params, env) };
    };
  }

  const stopRuns = async (): Promise<void> => {
    closing = true;
    for (const run of runs) run.stop('interrupted');
    await Promise.race([
      Promise.allSettled(calls),
      new Promise((resolve) => setTimeout(resolve, 3_000).unref()),
    ]);
    await Promise.allSettled([...runs].map(({ finished }) => finished));
  };
  return { server, stopRuns };
}

export function listTools(): Tool[] {
  return Object.entries<ToolDeclaration>(TOOLS).map(([name, { description, input, annotations }]) => ({
    name,
    description,
    inputSchema: plainJsonSchema(input) as Tool['inputSchema'],
    annotations,
  }));
}

/** Sends each new message once, with a count that only rises, as the protocol demands. */
function progressSender(
  progressToken: string | number | undefined,
  send: (notification: ServerNotification) => Promise<void>,
): (message: string) => void {
  let progress = 0;
  let last = '';
  return (message) => {
    if (progressToken === undefined || message === last) return;
    last = message;
    send({
      method: 'notifications/progress',
      params: { progressToken, progress: ++progress, message },
    }).catch(() => {});
  };
}
