#!/usr/bin/env node

const args = process.argv.slice(2);
const [command, flag, workspace] = args;

// An assistant starts the server with every chat, so its usual form skips loading the command line.
if (command === 'mcp' && (args.length === 1 || (args.length === 3 && flag === '--workspace'))) {
  await (await import('./mcp/stdio.ts')).serveStdio(workspace ?? process.env.TEAMWORK_WORKSPACE);
} else {
  await (await import('./cli/program.ts')).runCommandLine(args);
}

export {};
