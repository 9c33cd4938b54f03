// A contract looks much like a native stub. An entry is a contract if it has only a contract's
// keys, and something that no stub has.
import { isJsonObject, membersOf, valueAt, type JsonValue } from '../../base/json.js';
import type { ReferencedFiles } from '../../model/referenced-files.js';
import { words } from '../reader.js';

const CONTRACT_ONLY_KEYS = {
  contract: words('description label ignored inProgress input outputMessage'),
  request: words('body bodyFromFile bodyFromFileAsBytes multipart matchers'),
  response: words('cookies bodyFromFile bodyFromFileAsBytes matchers async'),
};

export const KEYS = {
  contract: [...CONTRACT_ONLY_KEYS.contract, ...words('name priority metadata request response')],
  request: [
    ...CONTRACT_ONLY_KEYS.request,
    ...words('method url urlPath queryParameters headers cookies'),
  ],
  response: [
    ...CONTRACT_ONLY_KEYS.response,
    ...words('status headers body fixedDelayMilliseconds'),
  ],
};

const keysOf = (value: JsonValue | undefined): string[] => membersOf(value).map(([key]) => key);

export function isContract(value: JsonValue, isAmongContracts: boolean): boolean {
  if (!isJsonObject(value)) return false;
  const { request, response, input, outputMessage } = value;
  if (request === undefined) {
    return (
      valueAt(outputMessage, ['sentTo']) !== undefined ||
      (isJsonObject(input) && value.label !== undefined)
    );
  }
  if (valueAt(request, ['method']) === undefined || valueAt(response, ['status']) === undefined) {
    return false;
  }
  // These keys prove a contract, so a misspelt key beside them is reported as a contract's.
  const provesContract = (key: string): boolean =>
    /^(matchers|bodyFromFile.*|multipart)$/.test(key);
  if ([request, response].flatMap(keysOf).some(provesContract)) return true;
  const parts = [
    [value, 'contract'],
    [request, 'request'],
    [response, 'response'],
  ] as const;
  const values = ['headers', 'queryParameters', 'cookies']
    .flatMap((key) => membersOf(valueAt(request, [key])))
    .map(([, each]) => each);
  if (
    values.some(isJsonObject) ||
    parts.some(([part, name]) => keysOf(part).some((key) => !KEYS[name].includes(key)))
  ) {
    return false;
  }
  const hasContractOnlyKey = parts.some(([part, name]) =>
    keysOf(part).some((key) => CONTRACT_ONLY_KEYS[name].includes(key)),
  );
  return (
    isAmongContracts ||
    hasContractOnlyKey ||
    values.length > 0 ||
    typeof (valueAt(response, ['body']) ?? '') === 'object'
  );
}

export function holdsContracts(
  document: JsonValue,
  { url: { pathname } }: ReferencedFiles,
): boolean {
  const isAmongContracts = /\/contracts\/(?!(.*\/)?mappings\/)/.test(pathname);
  return (
    /\.ya?ml$/i.test(pathname) &&
    [document].flat().some((each) => isContract(each, isAmongContracts))
  );
}
