import { isUtf8 } from 'node:buffer';
import { cpSync } from 'node:fs';
import { Folder } from '../../support/folder.js';
import { call } from './calls.js';

const CONTROL_URL = /\/(__admin|mockserver)\//;
const TRANSPORT_HEADERS = [
  'connection',
  'content-length',
  'date',
  'keep-alive',
  'transfer-encoding',
];

/** A journal entry has the text of its miss as `report`. */
function withoutReports(key, value) {
  return key === 'report' ? undefined : value;
}

/**
 * A stub's reply is kept as it was sent. A control API's is kept as data, to which a release may
 * add fields.
 */
function answerOf(request, { status, headers, bytes, text }) {
  // The text of a miss or of a failure is advice to a person, and may improve.
  if (status >= 400) return { status };
  if (CONTROL_URL.test(request.url)) return { status, json: JSON.parse(text, withoutReports) };
  const kept = Object.entries(headers).filter(([name]) => !TRANSPORT_HEADERS.includes(name));
  const body = isUtf8(bytes) ? { text } : { base64: bytes.toString('base64') };
  return { status, headers: Object.fromEntries(kept), ...body };
}

/**
 * Serves a copy of a folder, since requests may write to it. Gives each request with its answer.
 */
export async function answersOf(product, folder, args, requests) {
  const copy = new Folder();
  cpSync(folder, copy.root, { recursive: true });
  try {
    return await product.serving({ cwd: copy.root, args }, async (port) => {
      const exchanges = [];
      for (const request of requests) {
        exchanges.push({ request, answer: answerOf(request, await call(port, request)) });
      }
      return exchanges;
    });
  } finally {
    copy.remove();
  }
}
