import { Folder } from '../support/folder.js';
import { send } from '../support/http.js';
import { observe } from './observe.js';
import { SERVERS } from './servers.js';

async function playOn(port, { stubs = [], steps }) {
  const fill = (text) => text.replaceAll('<<port>>', port);
  for (const stub of stubs) {
    const body = fill(typeof stub === 'string' ? stub : JSON.stringify(stub));
    const reply = await send(port, { method: 'POST', url: '/__admin/mappings', body });
    if (reply.status !== 201) throw new Error(`A stub was refused (${reply.status ?? reply.error}): ${reply.text}`);
  }
  const answers = [];
  for (const step of JSON.parse(fill(JSON.stringify(steps)))) answers.push(observe(await send(port, step), step.look));
  // The port becomes its token again, so that answers compare across runs.
  return JSON.parse(JSON.stringify(answers).replaceAll(`:${port}`, ':<<port>>'));
}

/** Plays cases against one kind of server. Cases without files or flags of their own share one that is running. */
export class Player {
  #shared;

  constructor(server) {
    this.server = server;
  }

  async #launch({ files, args = [] }) {
    const folder = new Folder({ 'mappings/': '', '__files/': '', ...files });
    const { port, stop } = await SERVERS[this.server](folder.root, args);
    return { port, stop: () => stop().then(() => folder.remove()) };
  }

  /** Gives the answer to each step. */
  async play(testCase) {
    if (testCase.files || testCase.args) {
      const own = await this.#launch(testCase);
      return playOn(own.port, testCase).finally(own.stop);
    }
    this.#shared ??= await this.#launch({});
    await send(this.#shared.port, { method: 'POST', url: '/__admin/reset' });
    return playOn(this.#shared.port, testCase);
  }

  async close() {
    await this.#shared?.stop();
  }
}
