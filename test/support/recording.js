// A project in which commands are recorded and replayed, with a proxy authority of its own.
import { text } from 'node:stream/consumers';
import { issueCertificate } from './certificates.js';
import { folder, runIn, start, upstream } from './mockctl.js';

/** A script for Node. It has `base`, and `say`, which prints a reply's status and body. */
export function script(source, base = 'process.env.MOCKCTL_URL') {
  const start = `const base = ${base};
const say = async (path, init) => {
  const reply = await fetch(base + path, init);
  const body = await reply.text();
  console.log(reply.status, body);
  return body;
};
const post = (path, json, headers) =>
  say(path, { method: 'POST', body: JSON.stringify(json), headers: { 'content-type': 'application/json', ...headers } });`;
  // Optimising the WebAssembly of fetch takes a quarter of the time of so short a script.
  const flags = ['--liftoff-only', '--input-type=module'];
  return ['--', process.execPath, ...flags, '-e', `${start}\n${source}`];
}

export function project(files = {}) {
  const dir = folder(files);
  const home = folder();
  const options = (env) => ({ cwd: dir.root, env: { XDG_CONFIG_HOME: home.root, ...env } });
  return {
    dir,
    home,
    options,
    mockctl: (args, env) => runIn(dir, args, options(env)),
    start: (args, env) => start(args, options(env)),
    /** The text of each file, by its name. */
    snapshot: () => Object.fromEntries(dir.list().map((name) => [name, dir.read(name)])),
    /** The text of the one file whose name has this part. */
    file(part) {
      const names = dir.list().filter((name) => name.includes(part));
      if (names.length !== 1) {
        throw new Error(`"${part}" names ${names.length} of: ${dir.list().join(', ')}`);
      }
      return dir.read(names[0]);
    },
  };
}

/**
 * `answer` gets the request with its `path` and `body`. It gives JSON, or answers by itself and
 * gives nothing.
 */
export async function service(answer, tls) {
  const seen = [];
  const started = await upstream(async (request, response) => {
    const { method, url, headers } = request;
    const call = { method, url, headers, path: url.split('?')[0], body: await text(request) };
    seen.push(call);
    const json = await answer(call, response);
    if (json !== undefined) {
      response.setHeader('Content-Type', 'application/json').end(JSON.stringify(json));
    }
  }, tls);
  return { ...started, seen };
}

/** `trust` has the variable with which mockctl accepts its certificate. */
export async function secureService(answer) {
  const authority = await issueCertificate('authority');
  const started = await service(answer, await issueCertificate('service', authority));
  return {
    ...started,
    trust: { NODE_EXTRA_CA_CERTS: folder({ 'ca.pem': authority.cert }).path('ca.pem') },
  };
}
