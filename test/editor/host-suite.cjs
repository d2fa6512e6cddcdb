// Runs inside the extension host, of code-server or of desktop VS Code. The workspace starts empty, and
// the environment names a scripted provider in OLLAMA_HOST.
const assert = require('node:assert/strict');
const { mkdirSync, readFileSync, writeFileSync } = require('node:fs');
const { dirname, join } = require('node:path');
const { setTimeout: sleep } = require('node:timers/promises');
const vscode = require('vscode');

const { executeCommand } = vscode.commands;
const extension = vscode.extensions.getExtension('teamwork.agent-teamwork');
const inWorkspace = (file) => join(vscode.workspace.workspaceFolders[0].uri.fsPath, file);

async function until(condition) {
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(100)) {
    const value = await condition();
    if (value) return value;
  }
  throw new Error(`Never happened: ${condition}`);
}

async function open(file, text) {
  mkdirSync(dirname(inWorkspace(file)), { recursive: true });
  writeFileSync(inWorkspace(file), text);
  return (await vscode.window.showTextDocument(vscode.Uri.file(inWorkspace(file)))).document;
}

function diagnostic(document, pattern) {
  return until(() =>
    vscode.languages.getDiagnostics(document.uri).find(({ message }) => pattern.test(message)),
  );
}

const SUITE = {
  async 'activation registers every command, and loads neither client'() {
    await extension.activate();
    const registered = await vscode.commands.getCommands();
    for (const { command } of extension.packageJSON.contributes.commands)
      assert.ok(registered.includes(command), command);
    const loaded = Object.keys(require.cache).flatMap(
      (path) => /dist[\\/]editor[\\/](.+)$/.exec(path)?.[1] ?? [],
    );
    assert.deepEqual(loaded, ['main.cjs']);
  },

  async 'providers.json gets its schema, diagnostics and hovers'() {
    const models = [{ name: 'cheap', input_cost_per_1k: 0.001, output_cost_per_1k: 0.002 }];
    const providers = [
      { name: 'a', base_url: `${process.env.OLLAMA_HOST}/v1`, api_key: 'sk-literal', models },
    ];
    const document = await open('.trae/config/providers.json', JSON.stringify({ providers }, null, 2));
    const { range } = await diagnostic(document, /This key is in the file/);
    assert.match(document.getText(range), /sk-literal/);
    const hoverOn = async (text) => {
      const position = document.positionAt(document.getText().indexOf(text) + 1);
      const hovers = await executeCommand('vscode.executeHoverProvider', document.uri, position);
      return hovers
        .flatMap(({ contents }) => contents.map(({ value }) => value.replace(/&nbsp;/g, ' ')))
        .join();
    };
    assert.match(await hoverOn('cheap'), /\$1\\?\.00 in, \\?\$2\\?\.00 out/);
    await until(async () => /Price of 1,000 input tokens/.test(await hoverOn('input_cost_per_1k')));
  },

  async 'a plan gets diagnostics and completions, and other files do not'() {
    const text =
      'tasks:\n  - { id: a, description: A, depends_on: [b] }\n  - id: b\n    description: B\n    depends_on: [a]\n    model: a/\n';
    const other = await open('plan.yaml', text);
    const document = await open('job.teamwork.yaml', text);
    await diagnostic(document, /dependency cycle/);
    const end = document.positionAt(text.length - 1);
    const { items } = await executeCommand('vscode.executeCompletionItemProvider', document.uri, end);
    assert.ok(items.some(({ label }) => label === 'a/cheap'));
    assert.deepEqual(vscode.languages.getDiagnostics(other.uri), []);
  },

  async 'the editor has the skill'() {
    await until(async () => {
      const files = await executeCommand('vscode.extensionPromptFileProvider');
      return files.some(({ uri }) => uri.path.endsWith('/skills/teamwork/SKILL.md'));
    });
  },

  async "the editor's own MCP client calls a tool"() {
    const tool = await until(async () => {
      await executeCommand('workbench.mcp.startServer', '*', { waitForLiveTools: true });
      return vscode.lm.tools.find(({ name }) => name.endsWith('configure_provider'));
    });
    assert.equal(vscode.lm.tools.filter(({ name }) => name.includes('teamwork')).length, 6);
    const result = await vscode.lm.invokeTool(tool.name, {
      input: { action: 'set_budget', max_monthly_cost: 7 },
    });
    assert.match(JSON.stringify(result.content), /\$7\.00 a month/);
    assert.match(readFileSync(inWorkspace('.trae/config/providers.json'), 'utf8'), /"max_monthly_cost": 7/);
  },
};

exports.run = async () => {
  const failures = [];
  for (const [name, check] of Object.entries(SUITE)) {
    await check().catch((error) => failures.push(`${name}: ${error.stack}`));
  }
  writeFileSync(inWorkspace('outcome.json'), JSON.stringify({ ran: Object.keys(SUITE).length, failures }));
};
