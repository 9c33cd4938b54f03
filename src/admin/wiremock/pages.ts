// WireMock's page that starts and stops a recording.
import type { Reply } from '../../model/reply.js';
import { plainPage } from '../shared/html-page.js';

const RECORDER_SCRIPT = `const { target, start, stop, outcome } = document.forms[0];
async function call(method, action, body) {
  const reply = await fetch(location.origin + '/__admin/recordings/' + action, { method, body: JSON.stringify(body) });
  const result = await reply.json();
  if (!reply.ok) throw new Error(result.errors[0].title + ' ' + result.errors[0].detail);
  return result;
}
async function show(change) {
  try {
    const { mappings } = (await change) ?? {};
    const isRecording = (await call('GET', 'status')).status === 'Recording';
    start.disabled = isRecording;
    stop.disabled = !isRecording;
    if (mappings) outcome.value = 'Stubs recorded: ' + mappings.length;
    else outcome.value = isRecording ? 'Recording. Send requests to this server.' : '';
  } catch (error) {
    outcome.value = error.message;
  }
}
document.forms[0].onsubmit = (event) => {
  event.preventDefault();
  show(call('POST', 'start', { targetBaseUrl: target.value }));
};
stop.onclick = () => show(call('POST', 'stop'));
show();`;

export function recorderPage(): Reply {
  const form = `<form><p><label>Target URL <input name="target" type="url" required placeholder="http://localhost:3000"></label>
<button name="start">Record</button> <button name="stop" type="button">Stop</button></p><output name="outcome"></output></form>`;
  return plainPage('mockctl recorder', form, RECORDER_SCRIPT);
}
