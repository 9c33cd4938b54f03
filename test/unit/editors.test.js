import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { stringify } from 'yaml';
import { parseJson } from '../../src/base/json-parse.js';
import { printJson } from '../../src/base/json-print.js';
import { editor as jsonEditor } from '../../src/workspace/json-editor.js';
import { jsonFormat } from '../../src/workspace/json-format.js';
import { editor as yamlEditor } from '../../src/workspace/yaml-editor.js';
import { yamlFormat } from '../../src/workspace/yaml-format.js';

const at = (...path) => ({ document: 0, path });
const lossless = (value) => parseJson(JSON.stringify(value));
const read = (format, text) =>
  format.parse(text, 0).map(({ value }) => JSON.parse(printJson(value)));

describe('JSON', () => {
  const text = `[
    // first
    {
        "a": 1.50, // price
        "b": {"c": 1},
        "d": true // last
    },
    /* second */ {"e": 2},
]
`;

  test('changes only the members that differ', () => {
    const edited = jsonEditor.replace(
      text,
      at(0),
      parseJson('{"a": 1.50, "b": {"c": 2, "x": 3}, "d": true, "f": [1]}'),
    );
    expect(edited).toBe(
      text
        .replace('{"c": 1}', '{"c": 2, "x": 3}')
        .replace('true // last', 'true, // last\n        "f": [\n            1\n        ]'),
    );
  });

  test('removes a member with its comma', () => {
    expect(jsonEditor.replace(text, at(0), parseJson('{"a": 1.50}'))).toContain(
      '{\n        "a": 1.50 // price\n        // last\n    },',
    );
  });

  test('removes an entry, and leaves the comments around it', () => {
    expect(jsonEditor.remove(text, at(0))).toBe('[\n    // first\n    /* second */ {"e": 2},\n]\n');
  });
});

describe('YAML', () => {
  const text = `# head
mappings:
- &first
  request: {url: /a}
  response: &ok
    status: 200   # fine
    price: 1.50

# between
- request:   {url: /b}
  response:
    <<: *ok
    body: |
      two
      lines
`;
  const [{ mappings }] = read(yamlFormat, text);
  const response = (members) => parseJson(`{"request": {"url": "/b"}, "response": {${members}}}`);

  test('overrides a merged key, and leaves the anchor and its stub alone', () => {
    const edited = yamlEditor.replace(
      text,
      at('mappings', 1),
      response('"status": 201, "price": 1.50, "body": "two\\nlines\\n"'),
    );
    expect(edited).toBe(`${text}    status: 201\n`);
  });

  test('writes new numbers as they are spelt, and text that looks like one in quotes', () => {
    const edited = yamlEditor.replace(
      text,
      at('mappings', 1),
      response('"big": 12345678901234567890.10, "zip": "007"'),
    );
    expect(edited).toContain('  response:\n    big: 12345678901234567890.10\n    zip: "007"\n');
    expect(edited).toContain(text.slice(0, text.indexOf('- request:   ')));
  });

  test('changing or removing an anchor does not change the stubs that use it', () => {
    const changed = { request: { url: '/a' }, response: { status: 500 } };
    const edited = yamlEditor.replace(text, at('mappings', 0), lossless(changed));
    expect(read(yamlFormat, edited)).toEqual([{ mappings: [changed, mappings[1]] }]);
    const removed = yamlEditor.remove(text, at('mappings', 0));
    expect(read(yamlFormat, removed)).toEqual([{ mappings: [mappings[1]] }]);
    for (const result of [edited, removed]) expect(result).toMatch(/# head[^]*# between[^]*1\.50/);
  });

  test('edits and removes one of several documents', () => {
    const documents = '# one\na:   1\n---\n# two\nb: 2\n---\nc: [ 3]\n';
    const second = { document: 1, path: [] };
    expect(yamlEditor.replace(documents, second, lossless({ b: 5 }))).toBe(
      documents.replace('2', '5'),
    );
    expect(yamlEditor.remove(documents, second)).toBe(documents.replace('b: 2\n', ''));
    expect(yamlEditor.remove('# one\na: 1\n', at())).toBeUndefined();
  });
});

describe('any edit reads back as that edit alone', () => {
  const scalar = fc.constantFrom(
    0,
    1.5,
    true,
    null,
    '',
    'a',
    '007',
    'no',
    'a: b',
    '# c',
    '{{x}}',
    'two\nlines\n',
    ' x\n\n',
    '- y',
    '"',
  );
  const keys = fc.constantFrom('a', 'b', 'c', '2', '1', 'x y');
  const { object } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 2 },
      scalar,
      fc.array(tie('value'), { maxLength: 2 }),
      tie('object'),
    ),
    object: fc.dictionary(keys, tie('value'), { maxKeys: 3, noNullPrototype: true }),
  }));
  const stubs = fc.array(object, { minLength: 1, maxLength: 3 });

  test.each([
    ['compact JSON', jsonFormat, jsonEditor, (value) => JSON.stringify(value)],
    ['JSON with tabs', jsonFormat, jsonEditor, (value) => JSON.stringify(value, null, '\t')],
    [
      'JSON with comments',
      jsonFormat,
      jsonEditor,
      (value) => JSON.stringify(value, null, 2).replaceAll('\n', ' // a, b\n'),
    ],
    ['block YAML', yamlFormat, yamlEditor, (value) => stringify(value, { indentSeq: false })],
    [
      'YAML indented by three',
      yamlFormat,
      yamlEditor,
      (value) => stringify(value, { indent: 3, blockQuote: false }),
    ],
    ['flow YAML', yamlFormat, yamlEditor, (value) => JSON.stringify(value, null, 1)],
  ])('in %s', (_, format, editor, print) => {
    const property = (mappings, choice, changed) => {
      const text = print({ mappings });
      const index = choice % mappings.length;
      const after = (edited) => read(format, edited).map((document) => document.mappings ?? []);
      expect(after(editor.replace(text, at('mappings', index), lossless(changed)))).toEqual([
        mappings.with(index, changed),
      ]);
      expect(after(editor.remove(text, at('mappings', index)))).toEqual([
        mappings.toSpliced(index, 1),
      ]);
    };
    fc.assert(fc.property(stubs, fc.nat(), object, property), { seed: 1, numRuns: 400 });
  });
});
