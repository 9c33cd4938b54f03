import { decompress } from './compression.js';
import type { MockRequest } from './request.js';

/**
 * Gives a request its body, decompressed. Like WireMock, it also recognises gzip by its first
 * bytes. A body that does not fit its coding stays as it is.
 */
export function receiveBody(request: MockRequest, sent: Buffer): void {
  const codings =
    request.headers.get('content-encoding') ??
    (sent[0] === 0x1f && sent[1] === 0x8b ? ['gzip'] : undefined);
  request.receive(sent, (codings && decompress(sent, codings)) ?? sent);
}
