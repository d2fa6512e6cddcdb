import {
  commands,
  Disposable,
  FileSystemError,
  type FileSystemProvider,
  FileType,
  Uri,
  window,
  workspace,
} from 'vscode';
import type { Target } from './commands/command.ts';
import { openFolders } from './folders.ts';
import { notify } from './notices.ts';
import type { Project, Server } from './server/server.ts';
import { t } from './words.ts';

const SCHEME = 'teamwork';

/** A file as a run saw or left it, or a text made for display. With neither, an empty file. */
type Source = { folder: string; run_id: string; entry: string } | { text: number } | Record<string, never>;

const texts: string[] = [];

function uriOf(path: string, source: Source): Uri {
  return Uri.from({ scheme: SCHEME, path: `/${path}`, query: JSON.stringify(source) });
}

/** Read-only files for the editor's own viewers, which then deal with encodings and images. */
export function serveDocuments(server: Server): Disposable {
  const refuse = (uri: Uri): never => {
    throw FileSystemError.NoPermissions(uri);
  };
  const provider: FileSystemProvider = {
    async readFile(uri) {
      const source: Source = JSON.parse(uri.query || '{}');
      if (!('entry' in source)) return Buffer.from('text' in source ? (texts[source.text] ?? '') : '');
      const folder = openFolders().find((each) => each.uri.toString() === source.folder);
      if (!folder || !workspace.isTrusted) throw FileSystemError.Unavailable(uri);
      const { run_id, entry } = source;
      return Buffer.from(await server.project(folder).ask('content', { run_id, entry }), 'base64');
    },
    stat: () => ({ type: FileType.File, ctime: 0, mtime: 0, size: 0 }),
    onDidChangeFile: () => Disposable.from(),
    watch: () => Disposable.from(),
    readDirectory: () => [],
    createDirectory: refuse,
    writeFile: refuse,
    delete: refuse,
    rename: refuse,
  };
  return workspace.registerFileSystemProvider(SCHEME, provider, { isReadonly: true, isCaseSensitive: true });
}

export async function showChanges(
  project: Project,
  run_id: string,
  { task_id, attempt, path }: Target,
): Promise<void> {
  const all = await project.ask('changes', { run_id, task_id, attempt });
  const changes = all.filter((change) => path === undefined || change.path === path);
  const folder = project.folder.uri.toString();
  const files = changes.map(({ path, from, to }) => {
    const [before, after] = [from, to].map((entry) =>
      entry ? uriOf(path, { folder, run_id, entry }) : undefined,
    );
    return { path, before, after };
  });
  const [first, second] = files;
  if (!first) return notify('Information', t('No files were changed.'));
  if (second) {
    const list = files.map(({ path, before, after }) => [
      Uri.joinPath(project.folder.uri, path),
      before,
      after,
    ]);
    return commands.executeCommand('vscode.changes', t('Changes of {0}', task_id ?? run_id), list);
  }
  const nothing = uriOf(first.path, {});
  const title = `${first.path} (${task_id ?? run_id})`;
  return commands.executeCommand('vscode.diff', first.before ?? nothing, first.after ?? nothing, title);
}

function textUri(name: string, text: string): Uri {
  const known = texts.indexOf(text);
  return uriOf(name, { text: known === -1 ? texts.push(text) - 1 : known });
}

export async function showText(name: string, text: string): Promise<void> {
  await window.showTextDocument(textUri(name, text));
}

export async function showReport(project: Project, run_id: string): Promise<void> {
  const report = await project.ask('report', { run_id });
  const name = `${run_id}.md`;
  // A preview would fetch any image that a model had written into its answer.
  if (/!\[|<[a-z][^>]*(src|href|style|poster|data|background)|<style/i.test(report))
    return showText(name, report);
  await commands.executeCommand('markdown.showPreview', textUri(name, report));
}
