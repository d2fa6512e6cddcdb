import { createHash } from 'node:crypto';
import type { RunState } from '../runs/state.ts';
import { oneLine } from '../text.ts';
import { drawCosts, drawTimeline } from './charts.ts';
import { drawGraph } from './graph.ts';
import { Html, html } from './html.ts';
import { drawChanges, drawHeader, drawMessages } from './run-summary.ts';
import { runView } from './run-view.ts';
import { STYLE } from './style.ts';
import { drawTasks } from './task-list.ts';
import { inEnglish } from './words.ts';

const PARTS = [drawHeader, drawGraph, drawTimeline, drawCosts, drawChanges, drawTasks, drawMessages];

/** A run as one page that runs no script and loads nothing. */
export function runPageHtml(state: RunState): string {
  const view = runView(state);
  const styleHash = createHash('sha256').update(STYLE).digest('base64');
  return html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-${styleHash}'">
<title>${oneLine(view.title, 80)} · Teamwork</title>
<style>${new Html(STYLE)}</style>
</head>
<body><main>${PARTS.map((draw) => draw(view, inEnglish))}</main></body>
</html>
`.markup;
}
