// Does the benchmark's jobs in LangGraph, without a checkpointer, making the same streamed calls.
import { Annotation, END, Send, START, StateGraph } from '@langchain/langgraph';
import OpenAI from 'openai';

const client = new OpenAI({ baseURL: process.argv[2], apiKey: 'none', maxRetries: 0 });
const State = Annotation.Root({ done: Annotation({ reducer: (a, b) => a + b, default: () => 0 }) });

async function ask(system, { description }) {
  const messages = [
    { role: 'system', content: system },
    { role: 'user', content: description },
  ];
  const options = { model: 'm', stream: true, max_tokens: 16_384, stream_options: { include_usage: true } };
  let text = '';
  for await (const chunk of await client.chat.completions.create({ ...options, messages })) {
    text += chunk.choices[0]?.delta.content ?? '';
  }
  return { done: text ? 1 : 0 };
}

/** Each shape is written the way that is fastest in LangGraph. */
const SHAPES = {
  graph(tasks, call) {
    const graph = new StateGraph(State);
    for (const task of tasks) graph.addNode(task.id, () => call(task));
    for (const { id, depends_on = [] } of tasks) graph.addEdge(depends_on.length ? depends_on : START, id);
    return graph;
  },
  parallel: (tasks, call) =>
    new StateGraph(State)
      .addNode('work', call)
      .addConditionalEdges(START, () => tasks.map((task) => new Send('work', task))),
  chain: (tasks, call) =>
    new StateGraph(State)
      .addNode('work', ({ done }) => call(tasks[done]))
      .addEdge(START, 'work')
      .addConditionalEdges('work', ({ done }) => (done < tasks.length ? 'work' : END)),
};

process.on('message', async ({ shape, tasks, slots, system }) => {
  const began = performance.now();
  const graph = SHAPES[shape](tasks, (task) => ask(system, task)).compile();
  const { done } = await graph.invoke({}, { maxConcurrency: slots, recursionLimit: tasks.length + 10 });
  if (done !== tasks.length) throw new Error(`LangGraph did ${done} of ${tasks.length} tasks.`);
  process.send(performance.now() - began);
});
