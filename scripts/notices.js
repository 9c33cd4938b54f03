// The licences of the bundled packages ask that their notices travel with the code.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const NOTICE_FILE = /^(licen[cs]e|copying|(copyright)?notice)/i;

/** The licences that may be bundled, each with words that only its whole text has. */
const TERMS = {
  '0BSD': /permission to use, copy, modify, and\/or distribute/i,
  'Apache-2.0': /terms and conditions for use, reproduction, and distribution/i,
  'BSD-3-Clause': /redistribution and use in source and binary forms/i,
  ISC: /permission to use, copy, modify, and\/or distribute/i,
  MIT: /permission is hereby granted, free of charge/i,
};

const read = (path) => readFileSync(path, 'utf8').replaceAll('\r\n', '\n').trim();

function standardMitNotice(holder) {
  const ours = read(join(import.meta.dirname, '../LICENSE'));
  return [
    'The package declares the MIT License and has no licence file. These are the standard terms.',
    `Copyright (c) ${holder}`,
    ours.slice(ours.search(TERMS.MIT)),
  ].join('\n\n');
}

/** The text for packages that name a licence and do not ship its terms. */
const SUPPLEMENTS = {
  '@open-draft/deferred-promise': () => standardMitNotice('Artem Zakharchenko'),
  'is-node-process': () => standardMitNotice('the authors of is-node-process'),
  'strict-event-emitter': () => standardMitNotice('Artem Zakharchenko'),
  // TypeScript's licence file is the plain Apache License.
  jmespath: () => read(join(import.meta.dirname, '../node_modules/typescript/LICENSE.txt')),
};

function noticeOf({ name, version, license, folder }) {
  const title = `${name} ${version} (${license})`;
  if (!Object.hasOwn(TERMS, license)) {
    throw new Error(`${title} has an unknown licence. If it allows bundling, add it to TERMS.`);
  }
  const hasTerms = (text) => TERMS[license].test(text.replace(/\s+/g, ' '));
  const texts = readdirSync(folder)
    .filter((file) => NOTICE_FILE.test(file))
    .sort()
    .map((file) => read(join(folder, file)));
  if (!texts.some(hasTerms) && Object.hasOwn(SUPPLEMENTS, name)) texts.push(SUPPLEMENTS[name]());
  if (!texts.some(hasTerms)) {
    throw new Error(`${title} lacks the text of its licence. Add the text to SUPPLEMENTS.`);
  }
  return [title, ...texts].join('\n\n');
}

/** Throws if a package lacks the whole text of its licence. */
export function thirdPartyNotices(packages) {
  return `${packages.map(noticeOf).join('\n\n-----\n\n')}\n`;
}
