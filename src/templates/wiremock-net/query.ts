import { formDecode, urlEncodedFields, type Fields } from '../../model/fields.js';
import type { MockRequest } from '../../model/request.js';

/** WireMock.Net also splits a query at ";", and its values at commas. */
export function dotNetQuery({ url, path }: MockRequest): Fields {
  const fields = urlEncodedFields(url.slice(path.length + 1).replaceAll(';', '&'), (text) => text);
  const decoded = new Map<string, string[]>();
  for (const [name, values] of fields) {
    const key = formDecode(name);
    decoded.set(key, [
      ...(decoded.get(key) ?? []),
      ...values.flatMap((value) => value.split(',').map((part) => formDecode(part))),
    ]);
  }
  return decoded;
}
