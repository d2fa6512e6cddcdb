import {
  Disposable,
  EventEmitter,
  ThemeColor,
  ThemeIcon,
  type TreeItem,
  type TreeView,
  window,
} from 'vscode';
import type { Overview } from '../../mcp-server/operations/editor/overview.ts';
import { type Status, type Tone, toneOf } from '../../mcp-server/views/words.ts';
import type { Target } from '../commands/command.ts';
import type { Monitor, Sight } from '../monitor.ts';
import type { Project } from '../server/server.ts';

/** A row is also the argument of the commands in its menu. */
export interface Row extends TreeItem, Target {
  children?(): Row[] | Promise<Row[]>;
}

export function showTree(
  id: string,
  monitor: Monitor,
  rowsOf: (overview: Overview, project: Project) => Row[],
  decorate?: (view: TreeView<Row>, sight: Sight) => void,
): Disposable {
  const changed = new EventEmitter<void>();
  const roots = (): Row[] => {
    const { situation, overview, project, problem } = monitor.sight;
    if (problem) return [problemRow(problem)];
    return situation === 'ready' && overview && project ? rowsOf(overview, project) : [];
  };
  const view = window.createTreeView<Row>(id, {
    treeDataProvider: {
      onDidChangeTreeData: changed.event,
      getTreeItem: (row) => row,
      getChildren: (row) => (row ? row.children?.() : roots()),
    },
  });
  const listening = monitor.onChange((sight) => {
    changed.fire();
    decorate?.(view, sight);
  });
  return Disposable.from(view, changed, listening);
}

export function problemRow(problem: string): Row {
  return { label: problem, tooltip: problem, iconPath: icon('error', 'bad') };
}

export function opening(target: Target): Pick<Row, 'command'> & Target {
  return { ...target, command: { command: 'teamwork.openRun', title: '', arguments: [target] } };
}

const COLOURS: Record<Tone, string> = {
  good: 'charts.green',
  bad: 'charts.red',
  warn: 'charts.yellow',
  busy: 'charts.blue',
  plain: 'charts.purple',
  idle: 'descriptionForeground',
};

export function icon(name: string, tone: Tone): ThemeIcon {
  return new ThemeIcon(name, new ThemeColor(COLOURS[tone]));
}

const SHAPES: Record<Tone, string> = {
  good: 'pass',
  bad: 'error',
  warn: 'debug-pause',
  busy: 'sync~spin',
  plain: 'check',
  idle: 'circle-slash',
};
const OWN_SHAPES: Partial<Record<Status, string>> = { pending: 'circle-large', awaiting_approval: 'eye' };

export function statusIcon(status: Status): ThemeIcon {
  return icon(OWN_SHAPES[status] ?? SHAPES[toneOf(status)], toneOf(status));
}
