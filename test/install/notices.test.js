import { expect, test } from 'vitest';
import { thirdPartyNotices } from '../../scripts/notices.js';
import { folder } from '../support/mockctl.js';

const MIT = 'Copyright (c) Ada\n\nPermission is hereby granted,\nfree of charge, to any person';

function noticesOf(license, files) {
  return thirdPartyNotices([{ name: 'a', version: '1.0.0', license, folder: folder(files).root }]);
}

test("a notice has all of a package's licence files", () => {
  const notices = noticesOf('MIT', { LICENSE: MIT, 'LICENSE.inner': 'Inner', NOTICE: 'Credit' });
  expect(notices).toBe(`a 1.0.0 (MIT)\n\n${MIT}\n\nInner\n\nCredit\n`);
});

test('a package without a licence file fails the build', () => {
  expect(() => noticesOf('MIT', { 'README.md': 'MIT' })).toThrow('a 1.0.0 (MIT) lacks the text');
});

test('a licence file that only names the licence fails the build', () => {
  expect(() => noticesOf('Apache-2.0', { LICENSE: 'See apache.org.' })).toThrow('lacks the text');
});

test('an unknown licence fails the build', () => {
  expect(() => noticesOf('GPL-3.0-only', { COPYING: 'GNU' })).toThrow('unknown licence');
});
