// Picks the cases whose answers depend on what a server remembers between requests, which is
// what replicas have to share. Every other answer follows from the stubs and the one request.

/** The APIs that read or change stubs, the journal, counts, settings, files and recordings. */
const CONTROL_URL = /^\/(__admin|mockserver)\b/;

/** Keys of a stub that make one request change the answer to a later one. */
const REMEMBERING_KEY =
  /\b(scenario\w*|times|timeToLive|responses|httpResponses|store|stored)\\?["']?\s*:/i;

function callsControlApi({ steps }) {
  const isLegacyRoute = (step) => step.method === 'PUT' && /^\/(clear|reset|verify)/.test(step.url);
  return steps.some((step) => CONTROL_URL.test(step.url) || isLegacyRoute(step));
}

/** Stubs may be text, in JSON or YAML, so their keys are looked for in the text. */
function hasRememberingStub({ stubs, files }) {
  return REMEMBERING_KEY.test(JSON.stringify([stubs, files]));
}

function hasResources({ files = {} }) {
  return Object.hasOwn(files, 'db.json');
}

function records({ args = [], mockctlArgs = args }) {
  return mockctlArgs.includes('--record-mappings');
}

export function isStateful(testCase) {
  return [callsControlApi, hasRememberingStub, hasResources, records].some((is) => is(testCase));
}
