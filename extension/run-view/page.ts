import { randomBytes } from 'node:crypto';
import { env, Uri, ViewColumn, type WebviewPanel, window } from 'vscode';
import { Html, html } from '../../mcp-server/views/html.ts';
import { STYLE } from '../../mcp-server/views/style.ts';

/** A webview that may load the extension's one script and one style sheet, and nothing else. */
export function openPage(extension: Uri, kind: string, title: string, body?: Html): WebviewPanel {
  const bundles = Uri.joinPath(extension, 'dist', 'editor');
  const panel = window.createWebviewPanel(`teamwork.${kind}`, title, ViewColumn.Active, {
    enableScripts: true,
    enableFindWidget: true,
    // Edits to a plan must outlast a look at another tab.
    retainContextWhenHidden: true,
    localResourceRoots: [bundles],
  });
  panel.iconPath = Uri.joinPath(extension, 'extension', 'media', 'icon.png');
  const nonce = randomBytes(16).toString('base64');
  const address = (file: string): string =>
    panel.webview.asWebviewUri(Uri.joinPath(bundles, file)).toString();
  const policy = `default-src 'none'; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'; base-uri 'none'; form-action 'none'`;
  panel.webview.html = html`<!doctype html>
<html lang="${env.language}">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<style nonce="${nonce}">${new Html(STYLE)}</style>
<link nonce="${nonce}" rel="stylesheet" href="${address('controls.css')}">
</head>
<body><main>${body}</main><script nonce="${nonce}" src="${address('page.js')}"></script></body>
</html>`.markup;
  return panel;
}
