// Shorthand for what scripted models say.

export const call = (name, args) => ({ calls: [{ name, args }] });
export const write = (path, content) => call('file_write', { path, content });
export const edit = (path, old_string, new_string) => call('file_edit', { path, old_string, new_string });
export const bash = (command) => call('bash', { command });

/** A task whose description `byTask` can recognise. */
export const task = (id, fields) => ({ id, description: `Do <${id}>.`, ...fields });

export function taskOf(request) {
  if (request.tools.includes('submit_plan')) return 'plan';
  return (
    /Do <([^>]+)>/.exec(request.brief)?.[1] ??
    (request.brief.includes('Repair the merged') ? 'repair' : undefined)
  );
}

/**
 * A script from the turns of each task: a list, or a function from the request to one. `plan` is the
 * planner and `repair` a repair task. After its last turn, a task answers "Done."
 */
export function byTask(turnsByTask) {
  return async (request) => {
    const turns = turnsByTask[taskOf(request)] ?? [];
    return (typeof turns === 'function' ? await turns(request) : turns)[request.turn] ?? 'Done.';
  };
}

/** A promise that a script can wait on, and the way to let it go. */
export function gate() {
  let open;
  const opened = new Promise((resolve) => {
    open = resolve;
  });
  return { opened, open };
}
