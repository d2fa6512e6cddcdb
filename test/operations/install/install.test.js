import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StdioClientTransport } from '@modelcontextprotocol/sdk/client/stdio.js';
import fc from 'fast-check';
import { parse as parseJson } from 'jsonc-parser';
import { parse as parseToml } from 'smol-toml';
import { describe, expect, onTestFinished, test } from 'vitest';
import { CLIENTS, userFolders } from '../../../mcp-server/operations/install/clients.ts';
import { install } from '../../../mcp-server/operations/install/install.ts';
import { TOML_FORMAT } from '../../../mcp-server/operations/install/toml.ts';
import { COMMAND, fingerprint, KEY, makeWorld, writeFiles } from '../../support/world.js';

const run = (world, client, flags) => install.run(world.places(), { client, ...flags });
const everything = (world) => fingerprint(world.folder, []);
const APPS = userFolders({ HOME: 'home' }, process.platform).applications;

describe.each([
  ['claude-code', false, 'project/.mcp.json', 'mcpServers', 'project/.claude/skills'],
  ['claude-code', true, 'home/.claude.json', 'mcpServers', 'home/.claude/skills'],
  ['claude-desktop', true, `${APPS}/Claude/claude_desktop_config.json`, 'mcpServers', undefined],
  ['cursor', false, 'project/.cursor/mcp.json', 'mcpServers', 'project/.cursor/skills'],
  ['cursor', true, 'home/.cursor/mcp.json', 'mcpServers', 'home/.cursor/skills'],
  ['vscode', false, 'project/.vscode/mcp.json', 'servers', 'project/.github/skills'],
  ['vscode', true, `${APPS}/Code/User/mcp.json`, 'servers', 'home/.copilot/skills'],
  ['trae', false, 'project/.trae/mcp.json', 'mcpServers', 'project/.trae/skills'],
  ['trae', true, `${APPS}/Trae/User/mcp.json`, 'mcpServers', 'home/.trae/skills'],
  ['codex', false, 'project/.codex/config.toml', 'mcp_servers', 'project/.agents/skills'],
  ['codex', true, 'home/.codex/config.toml', 'mcp_servers', 'home/.agents/skills'],
  ['gemini', false, 'project/.gemini/settings.json', 'mcpServers', 'project/.gemini/skills'],
  ['gemini', true, 'home/.gemini/settings.json', 'mcpServers', 'home/.gemini/skills'],
])('%s, --user %s', (client, user, file, section, skills) => {
  const isToml = file.endsWith('.toml');
  const theirs = isToml
    ? `model = "x" # mine\r\n\r\n[${section}.other]\r\n# Needed.\r\ncommand = "other"\r\n`
    : `{\r\n\t// Mine.\r\n\t"theme": 1e3,\r\n\t"${section}": {\r\n\t\t"Team-Work": { "command": "other" } // Needed.\r\n\t}\r\n}`;

  test.each([undefined, theirs])(
    'installs, repeats and is removed without a trace from %j',
    async (existing) => {
      const world = await makeWorld();
      if (existing) writeFiles(world.folder, { [file]: existing });
      const before = everything(world);
      const dry = await run(world, client, { user, dry_run: true });
      expect(everything(world)).toEqual(before);

      expect((await run(world, client, { user })).data.changes).toEqual(dry.data.changes);
      const text = readFileSync(join(world.folder, file), 'utf8');
      const { command, args } = (isToml ? parseToml(text) : parseJson(text))[section].teamwork;
      expect(isAbsolute(command)).toBe(true);
      expect(args).toEqual([COMMAND, 'mcp', ...(user ? [] : ['--workspace', world.workspace])]);
      expect(text).not.toContain(KEY);
      if (existing) expect(text).toContain('Needed.');
      if (skills) expect(existsSync(join(world.folder, skills, 'teamwork/SKILL.md'))).toBe(true);
      expect((await run(world, client, { user })).data.changes).toEqual([]);

      await run(world, client, { user, remove: true });
      expect(everything(world)).toEqual(before);
    },
  );
});

test('the entry starts a working server from another folder and with no PATH', async () => {
  const world = await makeWorld({ name: 'my project 名' });
  expect((await world.cli('install', 'claude-code')).code).toBe(0);
  const { command, args, env } = world.json('.mcp.json').mcpServers.teamwork;
  const client = new Client({ name: 'test', version: '1' });
  await client.connect(
    new StdioClientTransport({ command, args, env: { ...env, PATH: '' }, cwd: world.temp }),
  );
  onTestFinished(() => client.close());
  const shown = await client.callTool({ name: 'configure_provider', arguments: { action: 'show' } });
  expect(shown.structuredContent.host_model.model).toBe('strong');
});

test("an editor's own Node is started as Node, until a real one installs again", async () => {
  const world = await makeWorld();
  const preload = join(world.temp, 'electron.cjs');
  writeFileSync(preload, "process.versions.electron = '30.0.0'; process.execPath = '/My Apps/Trae';");
  await world.start(['install', 'trae'], { env: { ...world.env, NODE_OPTIONS: `--require ${preload}` } })
    .done;
  const entry = () => world.json('.trae/mcp.json').mcpServers.teamwork;
  expect(entry()).toMatchObject({ command: '/usr/bin/env', env: { ELECTRON_RUN_AS_NODE: '1' } });
  expect(entry().args.slice(0, 2)).toEqual(['/My Apps/Trae', COMMAND]);
  await run(world, 'trae');
  expect(entry().env).toEqual({ TEAMWORK_HOME: world.env.TEAMWORK_HOME });
  const onWindows = CLIENTS.trae.entry({ command: 'C:\\Program Files\\node.exe', args: ['x'] }, [], 'win32');
  expect(onWindows).toMatchObject({
    command: 'cmd.exe',
    args: ['/d', '/c', 'call', 'C:\\Program Files\\node.exe', 'x'],
  });
});

test('clients that hide keys are told their names, or the user is told', async () => {
  const world = await makeWorld();
  const planned = (client) => run(world, client, { dry_run: true });
  expect((await planned('codex')).data.entry.env_vars).toEqual(['TEST_KEY']);
  expect((await planned('gemini')).data.entry.env.TEST_KEY).toBe('${TEST_KEY}');
  expect((await planned('cursor')).data.entry.env.TEST_KEY).toBe('${env:TEST_KEY}');
  expect((await planned('claude-desktop')).warnings[0]).toMatch(/TEST_KEY.*credentials\.env/);
});

test("the user's additions to the entry survive an update", async () => {
  const old = `notes = """\n[mcp_servers.teamwork]\n"""\n[mcp_servers."teamwork"] # ours\ncommand = 'teamwork' # was on PATH
args = [\n  "mcp",\n]\ntool_timeout_sec = 90\n[mcp_servers.teamwork.env]\nHTTPS_PROXY = "p#q"\n\n[profiles.a]\nn = 9007199254740993`;
  const world = await makeWorld({ files: { '.codex/config.toml': old } });
  await run(world, 'codex');
  const text = world.read('.codex/config.toml');
  expect(TOML_FORMAT.read(text)).toMatchObject({
    notes: '[mcp_servers.teamwork]\n',
    mcp_servers: {
      teamwork: { command: process.execPath, tool_timeout_sec: 90, env: { HTTPS_PROXY: 'p#q' } },
    },
    profiles: { a: { n: 9007199254740993n } },
  });
  for (const comment of ['# ours', '# was on PATH']) expect(text).toContain(comment);
});

test('any mix of TOML statements takes any entry, and keeps the rest', () => {
  const parts = [
    '# note\n',
    '[a]\nx = [\n[1],\n] # ]\n',
    '[[b]]\ny = """\n[c]\n"""\n',
    '[s.other]\nk = { z = 1 }\n',
    "[s.t]\ncommand = 'c'\nenv.A = 'b'\n",
  ];
  const word = fc.string({ unit: 'grapheme-ascii' });
  const entries = fc.record({ command: word, env: fc.record({ 'A b': word }, { noNullPrototype: true }) });
  const property = fc.property(fc.shuffledSubarray(parts), entries, (chosen, entry) => {
    const before = TOML_FORMAT.read(chosen.join(''));
    const edited = TOML_FORMAT.write(chosen.join(''), 's', 't', entry);
    expect(TOML_FORMAT.read(edited)).toEqual({ ...before, s: { ...before.s, t: entry } });
  });
  fc.assert(property, { seed: 1203, numRuns: 200 });
});

test.each([
  ['cursor', '.cursor/mcp.json', '{\n"mcpServers": {', /mcp\.json:2: not valid JSON/],
  ['cursor', '.cursor/mcp.json', '{ "mcpServers": [] }', /must be a set of keys/],
  ['cursor', '.cursor/mcp.json', '{ "mcpServers": { "teamwork": { "url": "x" } } }', /another server/],
  ['codex', '.codex/config.toml', 'a = 1\nb = ', /config\.toml:2: not valid TOML/],
  [
    'codex',
    '.codex/config.toml',
    'mcp_servers = { a = { command = "a" } }',
    /cannot be edited safely. Add this/,
  ],
  ['emacs', 'x', '', /must be one of claude-code, /],
])('%s with %s as %j is refused, and nothing is written', async (client, file, content, message) => {
  const world = await makeWorld({ files: { [file]: content } });
  const before = everything(world);
  await expect(run(world, client)).rejects.toMatchObject({
    kind: 'invalid',
    message: expect.stringMatching(message),
  });
  expect(everything(world)).toEqual(before);
});

test('a folder that links out of the workspace is not written to', async () => {
  const world = await makeWorld();
  mkdirSync(join(world.folder, 'elsewhere'));
  symlinkSync(join(world.folder, 'elsewhere'), world.path('.claude'));
  await expect(run(world, 'claude-code')).rejects.toThrow('leads out of the workspace');
  expect(world.exists('.mcp.json')).toBe(false);
});

test('skill files that the user wrote or edited are never lost', async () => {
  const skill = '.trae/skills/teamwork/SKILL.md';
  const world = await makeWorld({ files: { [skill]: 'An earlier skill.' } });
  expect((await run(world, 'trae')).warnings[0]).toContain('SKILL.md.bak');
  world.write({ [skill]: 'Edited.' });
  expect((await run(world, 'trae', { remove: true })).warnings[0]).toContain('left in place');
  expect([world.read(`${skill}.bak`), world.read(skill)]).toEqual(['An earlier skill.', 'Edited.']);
});
