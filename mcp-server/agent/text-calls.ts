import { isRecord } from '../../config-schema/reading/conform.ts';
import type { AssistantMessage, ToolCall } from '../models/conversation.ts';
import { parseModelJson } from './tool-calls.ts';

/** The wrappers that local models put around a call when their server does not parse it. */
const WRAPPERS = [
  /<tool_call>([\s\S]*?)(?:<\/tool_call>|$)/g,
  /(<function=[\s\S]*?<\/function>)/g,
  /(?:\[TOOL_CALLS\]|<\|python_tag\|>)([\s\S]*)/g,
  /```(?:json|tool_call|tool_code)?[ \t]*\r?\n\s*([[{][\s\S]*?[\]}])\s*\n```/g,
  /(?:^|\s)(\[?\s*\{\s*"(?:name|tool|type|function)"[\s\S]*[\]}])/g,
];

/**
 * Turns tool calls written as text into real ones. Only a call to an offered tool counts, so JSON in an
 * ordinary answer stays an answer. Ids follow from `turn`, so that a resumed attempt finds the same.
 */
export function withTextCalls(
  message: AssistantMessage,
  toolNames: readonly string[],
  turn: number,
): AssistantMessage {
  if (message.calls.length || !toolNames.length) return message;
  const spoken = message.text.replace(/<think>[\s\S]*?<\/think>/g, '');
  for (const wrapper of WRAPPERS) {
    const found: Omit<ToolCall, 'id'>[] = [];
    const text = spoken.replace(wrapper, (whole, inner: string) => {
      const calls = readCalls(inner.trim()).filter(({ name }) => toolNames.includes(name));
      found.push(...calls);
      return calls.length ? '' : whole;
    });
    if (!found.length) continue;
    const calls = found.map((call, i) => ({ id: `t${String(turn * 1000 + i).padStart(8, '0')}`, ...call }));
    return { role: 'assistant', text: text.trim(), calls };
  }
  return message;
}

function readCalls(text: string): Omit<ToolCall, 'id'>[] {
  const [, name, body = ''] = /^<function=([\w-]+)>([\s\S]*?)<\/function>/.exec(text) ?? [];
  if (name) {
    const pairs = [...body.matchAll(/<parameter=(\w+)>\n?([\s\S]*?)\n?<\/parameter>/g)].map(([, k, v]) => [
      k,
      v,
    ]);
    return [
      { name, arguments: pairs.length ? JSON.stringify(Object.fromEntries(pairs)) : body.trim() || '{}' },
    ];
  }
  try {
    return [parseModelJson(text)].flat().flatMap(asCall);
  } catch {
    return [];
  }
}

function asCall(value: unknown): Omit<ToolCall, 'id'>[] {
  if (!isRecord(value)) return [];
  if (isRecord(value.function)) return asCall(value.function);
  const name = value.name ?? value.tool;
  const input = value.arguments ?? value.parameters ?? value.input ?? value.args;
  if (typeof name !== 'string' || input === undefined) return [];
  return [{ name, arguments: typeof input === 'string' ? input : JSON.stringify(input) }];
}
