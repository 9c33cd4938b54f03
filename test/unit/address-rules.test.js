// These addresses are only compared. Nothing here resolves a name or opens a connection.
import { expect, test } from 'vitest';
import { AddressRules } from '../../src/outbound/address-rules.js';

const list = (text) => text.split(' ').filter((entry) => entry);

test.each([
  ['', '', 'api.test', '192.0.2.1 2001:db8::1', '192.0.2.1 2001:db8::1'],
  ['', '', 'api.test', '169.254.169.254', 'link-local'],
  ['', '', 'api.test', '192.0.2.1 169.254.0.1', 'link-local'],
  ['', '', 'api.test', 'fe80::1%eth0', 'link-local'],
  ['', '', 'api.test', '::ffff:169.254.169.254', 'link-local'],
  ['', '', 'api.test', '::ffff:a9fe:a9fe', 'link-local'],
  ['* *.test', '', 'api.test', '169.254.169.254', 'link-local'],
  ['169.254.169.254', '', 'api.test', '169.254.169.254', '169.254.169.254'],
  ['api.test', '', 'api.test', '169.254.0.1', '169.254.0.1'],
  ['192.0.2.1', '', 'api.test', '192.0.2.2 192.0.2.1', '192.0.2.1'],
  ['192.0.2.1-192.0.2.9', '', 'api.test', '192.0.2.9', '192.0.2.9'],
  ['192.0.2.1-192.0.2.9', '', 'api.test', '192.0.2.10', 'not-allowed'],
  ['2001:db8::/32', '', 'api.test', '2001:db8::5', '2001:db8::5'],
  ['*.test', '', 'A.B.Test.', '192.0.2.1', '192.0.2.1'],
  ['*.api.test', '', 'evil-api.test', '192.0.2.1', 'not-allowed'],
  ['*.test', '', '192.0.2.1', '192.0.2.1', 'not-allowed'],
  ['*.test', '192.0.2.0/24', 'api.test', '192.0.2.1', 'denied'],
  ['192.0.2.1', '192.0.2.1', '192.0.2.1', '192.0.2.1', 'denied'],
  ['', 'my-api.test', 'MY-API.test.', '192.0.2.1', 'denied'],
  ['', '192.0.*', 'api.test', '192.0.2.1', 'denied'],
  ['', '192.0.2.1', 'api.test', '2001:db8::1 192.0.2.1', 'denied'],
  ['', '127.0.0.1', '0.0.0.0', '0.0.0.0', 'denied'],
  ['*.test', '', 'unresolved.test', '', ''],
  ['192.0.2.1', '', 'unresolved.test', '', 'not-allowed'],
])('allow "%s", deny "%s": %s at "%s" gives "%s"', (allowed, denied, host, addresses, expected) => {
  const verdict = new AddressRules(list(allowed), list(denied)).judge(host, list(addresses));
  expect(verdict.refusal ?? verdict.addresses.join(' ')).toBe(expected);
});

test.each([
  '192.0.2',
  '192.0.2.9-192.0.2.1',
  '192.0.2.0/33',
  '192.0.2.0/',
  'http://api.test',
  'api.test:80',
  '',
])('"%s" is refused as an entry', (entry) =>
  expect(() => new AddressRules([entry], [])).toThrow('is not an address, a range or a name'),
);
