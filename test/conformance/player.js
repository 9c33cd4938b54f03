import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Folder } from '../support/folder.js';
import { send } from '../support/http.js';
import { observe, pick } from './observe.js';
import { SERVERS } from './servers.js';
import { startTarget } from './target.js';

const CASES = join(import.meta.dirname, 'cases');

export const SUITES = readdirSync(CASES).map((file) => ({
  file,
  ...JSON.parse(readFileSync(join(CASES, file), 'utf8')),
}));

const POLLING_MILLISECONDS = 20_000;

const APIS = {
  wiremock: {
    add: { method: 'POST', url: '/__admin/mappings' },
    reset: { method: 'POST', url: '/__admin/reset' },
  },
  mockserver: {
    add: { method: 'PUT', url: '/mockserver/expectation' },
    reset: { method: 'PUT', url: '/mockserver/reset' },
  },
};

const fill = (value, names) =>
  JSON.parse(JSON.stringify(value).replace(/<<(\w+)>>/g, (token, name) => names[name] ?? token));

/** Ports become their tokens again, so that answers compare across runs. */
function withTokens(answer, { port, upstreamPort }) {
  const tokens = { [port]: ':<<port>>', [upstreamPort]: ':<<upstreamPort>>' };
  return JSON.parse(
    JSON.stringify(answer).replace(/:(\d+)/g, (text, digits, at, whole) =>
      whole[at - 1] === '"' ? text : (tokens[digits] ?? text),
    ),
  );
}

async function playStep(template, names) {
  const step = fill(template, names);
  const reply = await send(step.to === 'upstream' ? names.upstreamPort : names.port, step);
  for (const [name, path] of Object.entries(step.save ?? {})) {
    names[name] = pick(reply.json, path.split('.'));
  }
  return withTokens(observe(reply, step.look), names);
}

/**
 * A step that only looks waits for its answer to come true. Only while recording is there none to
 * wait for.
 */
async function playAfterWait(step, names) {
  const onlyLooks =
    step.to === 'upstream' ||
    step.url.startsWith('/mockserver/retrieve') ||
    (step.url.startsWith('/__admin') && (step.method ?? 'GET') === 'GET');
  if (!onlyLooks || !step.expect) return sleep(step.waitMs).then(() => playStep(step, names));
  for (const deadline = Date.now() + POLLING_MILLISECONDS; ; await sleep(20)) {
    const answer = await playStep(step, names);
    if (isDeepStrictEqual(answer, step.expect) || Date.now() > deadline) return answer;
  }
}

async function playOn({ stubs = [], steps }, names, api) {
  for (const stub of stubs) {
    const body = fill(typeof stub === 'string' ? stub : JSON.stringify(stub), names);
    const reply = await send(names.port, { ...api.add, body });
    if (reply.status !== 201) {
      throw new Error(`A stub was refused (${reply.status ?? reply.error}): ${reply.text}`);
    }
  }
  const answers = [];
  for (const step of steps) {
    answers.push(await (step.waitMs ? playAfterWait : playStep)(step, names));
  }
  return answers;
}

/**
 * Plays cases against one kind of server. Cases without files or flags of their own share one that
 * is running.
 */
export class Player {
  #shared;

  /** `options` go to the function in SERVERS. */
  constructor(server, peer, options = {}) {
    this.options = options;
    this.server = server;
    this.peer = peer;
    this.api = APIS[peer];
  }

  async #launch({ files, args = [], mockctlArgs = args }) {
    const folder = new Folder({ 'mappings/': '', '__files/': '', ...files });
    const { port, stop } = await SERVERS[this.server](
      folder.root,
      this.server === this.peer ? args : mockctlArgs,
      this.options,
    );
    return { port, stop: () => stop().then(() => folder.remove()) };
  }

  /** Gives the answer to each step. */
  async play(testCase) {
    const target = await startTarget();
    const names = { upstream: target.url, upstreamPort: target.port };
    let own;
    try {
      if (testCase.files || testCase.args || testCase.mockctlArgs) {
        own = await this.#launch(fill(testCase, names));
      } else {
        this.#shared ??= await this.#launch({});
        await send(this.#shared.port, this.api.reset);
      }
      return await playOn(testCase, { ...names, port: (own ?? this.#shared).port }, this.api);
    } finally {
      await Promise.all([own?.stop(), target.stop()]);
    }
  }

  async close() {
    await this.#shared?.stop();
  }
}
