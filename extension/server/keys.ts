import type { Disposable, SecretStorage } from 'vscode';

const SECRET = 'keys';

/** Pasted keys by variable, in the editor's SecretStorage. */
export class Keys {
  constructor(private readonly secrets: SecretStorage) {}

  async read(): Promise<Record<string, string>> {
    return JSON.parse((await this.secrets.get(SECRET)) ?? '{}');
  }

  async add(keys: Record<string, string>): Promise<void> {
    await this.secrets.store(SECRET, JSON.stringify({ ...(await this.read()), ...keys }));
  }

  async forget(variables: readonly string[]): Promise<void> {
    const kept = Object.entries(await this.read()).filter(([variable]) => !variables.includes(variable));
    await this.secrets.store(SECRET, JSON.stringify(Object.fromEntries(kept)));
  }

  /** Also told of a change made in another window. */
  onChange(listener: () => unknown): Disposable {
    return this.secrets.onDidChange(listener);
  }
}
