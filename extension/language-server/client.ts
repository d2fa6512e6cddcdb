import { LanguageClient } from 'vscode-languageclient/node';
import { environmentOf, launchOf } from '../server/launch.ts';
import { SELECTOR, SURROUNDINGS, type Surroundings } from './files.ts';

/* A bundle of its own, loaded when the first of Teamwork's files is opened. */

export interface RunningClient {
  tell(surroundings: Surroundings): Promise<void>;
  stop(): Promise<void>;
}

export async function startClient(extensionPath: string, surroundings: Surroundings): Promise<RunningClient> {
  const launch = launchOf(extensionPath, 'editor/language-server.js');
  let latest = surroundings;
  const client = new LanguageClient(
    'teamwork',
    'Teamwork Language Server',
    { command: launch.command, args: launch.args, options: { env: environmentOf(launch) } },
    { documentSelector: SELECTOR, initializationOptions: () => latest },
  );
  await client.start();
  return {
    tell(now) {
      latest = now;
      return client.sendNotification(SURROUNDINGS, now);
    },
    stop: () => client.stop(),
  };
}
