import { join } from 'node:path';
import { expect } from 'vitest';

/** What a user does with the keyboard and the mouse. */
export class Workbench {
  constructor(page, shots) {
    this.page = page;
    this.shots = shots;
    this.dialog = page.locator('.quick-input-widget');
    this.box = this.dialog.locator('.quick-input-box input');
  }

  /** Tries again while the extension's commands are still being registered. */
  async command(title) {
    const { keyboard } = this.page;
    await expect
      .poll(async () => {
        await this.page.locator('.statusbar').focus();
        await keyboard.press('F1');
        await this.box.fill(`>${title}`);
        return this.choice(title)
          .click({ timeout: 3_000 })
          .then(
            () => true,
            () => false,
          );
      })
      .toBe(true);
  }

  choice(text) {
    return this.dialog.locator('.monaco-list-row', { hasText: text }).first();
  }

  /** Waits for the question whose prompt or placeholder holds this text. */
  async asked(text) {
    const question = async () =>
      (await this.dialog.isVisible())
        ? `${await this.dialog.innerText()} ${await this.box.getAttribute('placeholder')}`
        : '';
    await expect.poll(question).toContain(text);
  }

  async answer(question, text) {
    await this.asked(question);
    if (text !== undefined) await this.box.fill(text);
    await this.box.press('Enter');
  }

  async pick(question, label) {
    await this.asked(question);
    await this.choice(label).click();
  }

  /** Toggles the rows, then accepts. */
  async tick(question, ...labels) {
    await this.asked(question);
    for (const label of labels) {
      await this.box.fill(label);
      await this.choice(label).click();
    }
    await this.dialog.getByRole('button', { name: 'OK' }).click();
  }

  back() {
    return this.dialog.getByRole('button', { name: /^Back/ }).click();
  }

  confirm(button) {
    return this.page.locator('.monaco-dialog-box').getByRole('button', { name: button, exact: true }).click();
  }

  notification(text) {
    return this.page.locator('.notification-list-item', { hasText: text }).first();
  }

  async openSideBar() {
    await this.page
      .locator('.activitybar')
      .getByRole('tab', { name: /^Teamwork/ })
      .click();
  }

  get sideBar() {
    return this.page.locator('.part.sidebar');
  }

  row(text) {
    return this.sideBar.getByRole('treeitem').filter({ hasText: text }).first();
  }

  /** The webview in sight. */
  get view() {
    return this.page.frameLocator('iframe.webview:visible').frameLocator('#active-frame');
  }

  async openFile(path) {
    await this.command('Go to File...');
    await this.box.fill(path);
    await this.choice(path.split('/').at(-1)).click();
    await this.page.locator('.editor-instance .view-lines').first().waitFor();
  }

  /** Saves a light and a dark picture, where TEAMWORK_SCREENSHOTS names a folder for them. */
  async shoot(name) {
    if (!this.shots) return;
    for (const colorScheme of ['dark', 'light']) {
      await this.page.emulateMedia({ colorScheme });
      await this.page
        .locator(colorScheme === 'dark' ? '.monaco-workbench.vs-dark' : '.monaco-workbench.vs')
        .waitFor();
      await this.page.waitForTimeout(700);
      await this.page.screenshot({ path: join(this.shots, `${name}-${colorScheme}.png`) });
    }
  }
}
