import { isRecord } from '../../config-schema/reading/conform.ts';
import type { AssistantMessage, ToolCall } from '../models/conversation.ts';
import { endOfJson, parseModelJson } from './model-json.ts';

type Written = Omit<ToolCall, 'id'>;

/** What was read from one place in the text, and where it ends. */
interface Reading {
  call?: Written;
  end: number;
}

/** The marks that local models put around a call, which reach us when their server does not parse them. */
const MARKS = /<\/?tool_call>|\[TOOL_CALLS\]|<\|python_tag\|>/g;
const OPENING =
  /<function=([\w-]+)>|\[TOOL_CALLS\]([\w-]+)(?:\[ARGS\])?(?=\{)|\{(?=\s*["'](?:name|tool|type|function|id|arguments|parameters)["']\s*:)/g;
/** What is left of a code fence or a list once the calls are taken out. */
const HUSKS = /```\w*[\s,[\]]*```|^[ \t,[\]]+$/gm;

/**
 * Turns tool calls written as text into real ones. Unmarked JSON counts only if it calls an offered tool,
 * and never from a model that `callsNatively`, whose JSON is an example. Ids follow from `turn`, so that a
 * resumed attempt finds the same.
 */
export function withTextCalls(
  message: AssistantMessage,
  toolNames: readonly string[],
  turn: number,
  callsNatively = false,
): AssistantMessage {
  if (message.calls.length || !toolNames.length) return message;
  const text = withoutThinking(message.text);
  const found: Written[] = [];
  let prose = '';
  let position = 0;
  for (let opening = openingFrom(text, 0); opening; opening = openingFrom(text, position)) {
    const before = text.slice(position, opening.index);
    const isMarked =
      opening[0] !== '{' || /(<tool_call>|\[TOOL_CALLS\]|<\|python_tag\|>)$/.test(lead(before));
    const { call, end } = readAt(text, opening, isMarked);
    const isOffered = !!call && toolNames.includes(call.name);
    const counts = call && (isMarked || (isOffered && (!callsNatively || found.length > 0)));
    if (counts) found.push(call);
    prose += counts ? before : text.slice(position, end);
    position = end;
  }
  if (!found.length) return message;
  const calls = found.map((call, i) => ({ id: `t${String(turn * 1000 + i).padStart(8, '0')}`, ...call }));
  const spoken = (prose + text.slice(position)).replace(MARKS, '').replace(HUSKS, '');
  return { role: 'assistant', text: spoken.trim(), calls };
}

/** Local reasoning models think aloud before they answer. */
export function withoutThinking(text: string): string {
  return text.replace(/^\s*<think>[\s\S]*?<\/think>\s*/, '');
}

function openingFrom(text: string, position: number): RegExpExecArray | null {
  OPENING.lastIndex = position;
  return OPENING.exec(text);
}

/** The text before a call, short of the bracket that may open a list of calls. */
function lead(before: string): string {
  return before.trimEnd().replace(/\[$/, '').trimEnd();
}

function readAt(text: string, opening: RegExpExecArray, isMarked: boolean): Reading {
  const [whole, tagged, named] = opening;
  const after = opening.index + whole.length;
  if (tagged) return readTagged(text, after, tagged);
  const start = named ? after : opening.index;
  const end = endOfJson(text, start);
  const json = text.slice(start, end);
  if (named) return { call: { name: named, arguments: json }, end: end ?? text.length };
  const call = end === undefined ? undefined : asCall(tryToParse(json), isMarked);
  // A broken call is passed on as one, so that the model hears of its slip and it is not taken for an answer.
  const name = isMarked && !call ? /"name"\s*:\s*"([\w-]+)"/.exec(json)?.[1] : undefined;
  return { call: name ? unfinished(name) : call, end: end ?? text.length };
}

/** `<function=name>`, with JSON or with `<parameter=key>` tags inside. */
function readTagged(text: string, start: number, name: string): Reading {
  const parameter = /\s*<parameter=(\w+)>\n?([\s\S]*?)\n?<\/parameter>/y;
  const pairs: string[][] = [];
  let position = start;
  for (parameter.lastIndex = start; ; position = parameter.lastIndex) {
    const pair = parameter.exec(text);
    if (!pair) break;
    pairs.push(pair.slice(1));
  }
  const isJson = !pairs.length && text.slice(start).trimStart().startsWith('{');
  if (isJson) position = endOfJson(text, start) ?? text.length;
  const closing = /^\s*<\/function>/.exec(text.slice(position));
  if (!closing) return { call: pairs.length || isJson ? unfinished(name) : undefined, end: position };
  const written = isJson ? text.slice(start, position).trim() : JSON.stringify(Object.fromEntries(pairs));
  return { call: { name, arguments: written }, end: position + closing[0].length };
}

function unfinished(name: string): Written {
  return { name, arguments: '{' };
}

function tryToParse(json: string): unknown {
  try {
    return parseModelJson(json);
  } catch {
    return undefined;
  }
}

function asCall(value: unknown, isMarked: boolean): Written | undefined {
  if (!isRecord(value)) return undefined;
  const call = isRecord(value.function) ? value.function : value;
  const name = call.name ?? call.tool;
  const input = call.arguments ?? call.parameters ?? call.input ?? call.args ?? (isMarked ? {} : undefined);
  if (typeof name !== 'string' || input === undefined) return undefined;
  return { name, arguments: typeof input === 'string' ? input : JSON.stringify(input) };
}
