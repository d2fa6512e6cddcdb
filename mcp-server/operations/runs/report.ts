import type { RunState } from '../../runs/state.ts';
import type { Places } from '../../store/places.ts';
import { markdownReport } from '../../team/reports/markdown.ts';
import { reportOn } from '../../team/reports/report.ts';
import { runPageHtml } from '../../views/run-page.ts';

export const REPORT_FORMATS = {
  markdown: markdownReport,
  json: (_, state) => `${JSON.stringify(reportOn(state), null, 2)}\n`,
  html: (_, state) => runPageHtml(state),
} satisfies Record<string, (places: Places, state: RunState) => string>;
