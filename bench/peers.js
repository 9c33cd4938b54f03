// mockctl beside WireMock, MockServer, bare node:http and Koa, and another build of itself.
import { Agent } from 'node:http';
import { resolve } from 'node:path';
import { send } from '../test/support/http.js';
import {
  compare,
  folderOf,
  load,
  printTable,
  ratio,
  sample,
  spread,
  start,
  withWarm,
} from './harness.js';
import {
  bare,
  bareKoa,
  mockctl,
  mockctlIn,
  mockServer,
  wiremock,
  wiremockWithJournal,
} from './servers.js';
import { mixed, TEMPLATE } from './workloads.js';

const ROUNDS = 7;
const MEASURED_SECONDS = 3;

const JVMS = [wiremock, wiremockWithJournal, mockServer];

/** These have one fixed reply, and no stubs. */
const BARE_SERVERS = { 'Bare `node:http`': bare, 'Bare Koa': bareKoa };

const isBare = (server) => Object.values(BARE_SERVERS).includes(server);

/** How long each kind of request is sent before it is measured. */
const warmSeconds = (server) => (JVMS.includes(server) ? 30 : 5);

/** With BASELINE, the path of another built checkout, that build takes the place of the peers. */
function rivals() {
  const { BASELINE } = process.env;
  if (BASELINE) return { Baseline: mockctlIn(resolve(BASELINE)) };
  return { WireMock: wiremock, MockServer: mockServer };
}

function subjectsFor(count) {
  const { stubs, expectations, call } = mixed(count);
  const folder = folderOf({
    'mappings/all.json': { mappings: [...stubs, TEMPLATE.stub] },
    'expectations.json': [TEMPLATE.expectation, ...expectations],
  });
  const servers = {
    mockctl,
    ...rivals(),
    ...(count === 10 && BARE_SERVERS),
  };
  return Object.entries(servers).map(([name, server]) => ({ name, server, folder, call }));
}

const stubsIn = (count) => `${count.toLocaleString('en')} stubs`;

export async function starts() {
  for (const count of [10, 10_000]) {
    await compare(
      `First answer with ${stubsIn(count)}, ms`,
      subjectsFor(count),
      ROUNDS,
      async (subject) => {
        const { milliseconds, stop } = await start(subject);
        await stop();
        return milliseconds;
      },
    );
  }
}

async function compareRates(count, calls) {
  const callsOf = ({ server }) =>
    Object.entries(calls).filter(([name]) => !isBare(server) || name === 'Static');
  async function warm(subject) {
    for (const [, call] of callsOf(subject)) {
      await load(subject.port, call, warmSeconds(subject.server));
    }
  }
  await withWarm(subjectsFor(count), warm, async (running) => {
    const samples = await sample(running, ROUNDS, (subject) =>
      subject.alone(async () => {
        const figures = {};
        for (const [name, call] of callsOf(subject)) {
          figures[name] = (await load(subject.port, call, MEASURED_SECONDS)).rate;
        }
        return { ...figures, Memory: subject.megabytes() };
      }),
    );
    const names = [...Object.keys(calls), 'Memory'];
    const cells = (at, name) => {
      const ours = samples[0].map((figures) => figures[name]);
      const own = samples[at].map((figures) => figures[name]);
      return own[0] === undefined ? ['', ''] : [spread(own), at ? ratio(ours, own) : ''];
    };
    printTable(
      [
        stubsIn(count),
        ...names.flatMap((name) => [
          `${name}, ${name === 'Memory' ? 'MB' : 'req/s'}`,
          'mockctl to it',
        ]),
      ],
      running.map(({ name }, at) => [name, ...names.flatMap((each) => cells(at, each))]),
    );
  });
}

export async function rates() {
  await compareRates(10, { Static: mixed(10).call, Template: TEMPLATE.call });
  await compareRates(10_000, { Static: mixed(10_000).call });
}

/** Gives the milliseconds for one. */
async function runCycles({ port }, seconds) {
  const agent = new Agent({ keepAlive: true });
  const began = performance.now();
  const call = (method, url, json) => send(port, { method, url, json, agent });
  let count = 0;
  for (; performance.now() - began < seconds * 1000; count++) {
    const request = { method: 'GET', url: `/orders/${count}` };
    const replies = [
      await call('POST', '/__admin/mappings', { request, response: { body: 'order' } }),
      await call('GET', request.url),
      await call('POST', '/__admin/requests/count', request),
      await call('POST', '/__admin/reset'),
    ];
    const seen = [
      replies[0].status,
      replies[1].text,
      replies[2].json?.count,
      replies[3].status,
    ].join();
    if (seen !== '201,order,1,200') {
      throw new Error(`A cycle gave ${seen} ${replies.map(({ code }) => code)}.`);
    }
  }
  agent.destroy();
  return (performance.now() - began) / count;
}

export async function cycles() {
  for (const count of [10, 1000]) {
    const { stubs, call } = mixed(count);
    const files = Object.fromEntries(stubs.map((stub, n) => [`mappings/${n}.json`, stub]));
    const { Baseline } = rivals();
    const others = Baseline ? { Baseline } : { WireMock: wiremockWithJournal };
    const subjects = Object.entries({ mockctl, ...others }).map(([name, server]) => ({
      name,
      server,
      folder: folderOf(files),
      call,
    }));
    await withWarm(
      subjects,
      (subject) => runCycles(subject, warmSeconds(subject.server)),
      (running) =>
        compare(
          `Add, call, verify and reset, beside ${count.toLocaleString('en')} files, ms`,
          running,
          ROUNDS,
          (subject) => subject.alone(() => runCycles(subject, 2)),
        ),
    );
  }
}
