import type { Message, Prompt } from '../models/conversation.ts';
import { clip } from '../text.ts';
import type { Transcript } from './transcript.ts';

/*
 * Compaction starts a new conversation of one message: the brief, notes on the work so far, and the last
 * exchange as plain text. No call can lose its result that way, and models that bind their reasoning to an
 * unchanged history see no edited one.
 */

const SUMMARY_INSTRUCTIONS = `You write hand-over notes. An engineer has been working on a task and must go on \
from your notes alone, with the files as they now are. From the log, record:
- what was learned about the code: paths, names, commands and conventions, exactly
- which files were changed, and how
- what was tried and failed, with the error
- anything the user or a teammate said
- what remains, starting with the very next step
Be specific and brief. Do not restate the task and do not continue it.`;

/** Cautious, since text in some scripts takes a token a character. */
const CHARACTERS_PER_TOKEN = 2;

export function summaryPrompt(transcript: Transcript, contextWindow: number): Prompt {
  const room = (contextWindow * CHARACTERS_PER_TOKEN) / 2;
  const [opening, ...rest] = transcript.messages;
  // The opening holds the notes of any earlier compaction, so it gets more room than the other messages.
  const log = `${clip(textOf(opening), room / 3)}\n\n${render(rest, (2 * room) / 3)}`;
  const text = `<log>\n${log}\n</log>\n\nWrite the hand-over notes.`;
  return { system: SUMMARY_INSTRUCTIONS, messages: [{ role: 'user', text }], tools: [] };
}

/** Without notes from the model, a shortened log takes their place. */
export function compactedBrief(transcript: Transcript, notes: string, contextWindow: number): string {
  const room = (contextWindow * CHARACTERS_PER_TOKEN) / 8;
  const { messages } = transcript;
  const lastReply = messages.findLastIndex(({ role }) => role === 'assistant');
  const earlier = textOf(messages[0]).slice(transcript.brief.length);
  const log = `${clip(earlier, room / 2)}\n${render(messages.slice(1, lastReply), room / 2)}`;
  const heard = transcript.heard.map((text) => `${text}\n\n`).join('');
  return `${transcript.brief}

# Your work so far
The conversation grew too long and was replaced by these notes. Your changes to the files are still there.

${clip(notes.trim() || log.trim(), room)}

${clip(heard, room)}Your last step:
${render(messages.slice(lastReply), room)}`;
}

function textOf(message: Message | undefined): string {
  return message?.role === 'user' ? message.text : '';
}

function render(messages: readonly Message[], room: number): string {
  const each = Math.max(200, Math.floor(room / Math.max(1, messages.length)));
  const lines = messages.flatMap((message) => {
    if (message.role === 'user') return `User: ${clip(message.text, 3 * each)}`;
    if (message.role === 'tool') return message.results.map(({ text }) => `Result: ${clip(text, each)}`);
    const calls = message.calls.map((call) => `Called ${call.name} with ${clip(call.arguments, each)}`);
    return [...(message.text ? [`Engineer: ${clip(message.text, each)}`] : []), ...calls];
  });
  return clip(lines.join('\n'), room);
}
