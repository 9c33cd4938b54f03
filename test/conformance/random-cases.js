// Random stubs and requests, from few enough values that many match. They avoid the differences in
// docs/wiremock.md.
import fc from 'fast-check';
import { soup } from '../support/fuzz.js';

const pick = fc.constantFrom;
const words = (text) => pick(...text.split(/\s+/));
const list = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: 'max' });
const filled = (form, ...parts) =>
  fc
    .tuple(form, ...parts)
    .map(([text, ...values]) => text.replace(/#/g, () => values.shift() ?? ''));

const text = pick('a', 'A', 'ab', 'a b', 'a+b', 'a,b', '1', '1.0', '12', 'é', '');
const regex = words(
  String.raw`a a.* .* .+ \d+ [a-b]+ (?i)a a|1 \w*\s?b ^a$ [^a]* \p{L} a\b.* a?+b \Qa+b\E`,
);
const scalar = words('"a" "A" "1" "" 1 1.0 2 -1 true false null');
const json = filled(
  words(
    '{"k":#} {"k":#,"l":#} {"l":#,"k":#} {"k":{"k":#}} {"k":[#,#]} {"k":[]} [{"k":#},{"k":#}] [#,#] [#] {} []',
  ),
  scalar,
  scalar,
);
const xml = filled(
  pick(
    '<r><k>#</k></r>',
    '<r><k>#</k><l>#</l></r>',
    '<r><l>#</l><k>#</k></r>',
    '<r k="#"><k/></r>',
    '<r> <k>#</k> <k>#</k> </r>',
  ),
  pick('a', '1', ' a', ''),
  pick('a', '1'),
);

const plain = fc.oneof(
  fc.record({ equalTo: text.filter(Boolean) }),
  ...['contains', 'doesNotContain'].map((key) => fc.record({ [key]: text })),
  ...['matches', 'doesNotMatch'].map((key) => fc.record({ [key]: regex })),
);
const present = fc.oneof(
  plain,
  plain,
  fc.record({ not: plain }),
  ...['and', 'or'].map((key) => fc.record({ [key]: list(plain, 2, 2) })),
);
const single = fc.oneof(
  { weight: 6, arbitrary: present },
  pick({ absent: true }, { or: [{ absent: true }, { equalTo: 'a' }] }),
);
const multiple = fc.oneof(
  single,
  single,
  ...['hasExactly', 'includes'].map((key) => fc.record({ [key]: list(plain, 1, 2) })),
);

const path = words(
  '$.k $.k.k $.k[0] $.k[-1] $.k[*] $..k $[*].k $[0] $.* $.k.length() $.k[0:1] $[1:]',
);
const filter = filled(
  pick(
    '$[?(@.k # #)]',
    '$.k[?(@ # #)]',
    '$[?(@.k # # && @.l)]',
    '$[?(@.k # # || @.l)]',
    '$[?(!(@.k # #))]',
    '$..[?(@.k # #)]',
  ),
  words('== != < >= ==='),
  scalar,
);
const equalToJson = fc.record({
  equalToJson: json,
  ignoreArrayOrder: fc.boolean(),
  ignoreExtraElements: fc.boolean(),
});
const within = (expressions, inner) =>
  fc.tuple(expressions, inner).map(([expression, rest]) => ({ expression, ...rest }));
const onJson = fc.oneof(
  equalToJson,
  fc.record({
    matchesJsonPath: fc.oneof(path, filter, within(path, fc.oneof(single, equalToJson))),
  }),
);
const xPath = pick(
  '/r/k',
  '//k/text()',
  '/r/@k',
  '/r/k[2]',
  'count(//k)',
  "/r[k='a']",
  '/r/l/text()',
  '//*[@k]',
);
const onXml = fc.oneof(
  fc.record({ equalToXml: xml }),
  fc.record({ matchesXPath: fc.oneof(xPath, within(xPath, single)) }),
);

const onUrl = fc.oneof(
  fc.record({ url: words('/a /a/ /a/1 /a?k=a /a%20b') }),
  fc.record({ urlPath: words('/a /a/ /a/1 /A /a%20b') }),
  fc.record({ urlPattern: words(String.raw`/a.* /a\?k=.* /a/\d+ .*k=1.* /a/?`) }),
  fc.record({ urlPathPattern: words(String.raw`/a.* /a/[^/]+ /a/? (?i)/a /a|/b /.%20.`) }),
  fc.record({
    urlPathTemplate: words('/{k} /a/{k} /{k}/{l} /{k}/'),
    pathParameters: fc.record({ k: present }),
  }),
);
const onHead = fc.oneof(
  onUrl,
  fc.record({ queryParameters: fc.record({ k: multiple }) }),
  fc.record({ headers: fc.record({ K: multiple }) }),
  fc.record({ cookies: fc.record({ k: single }) }),
);
const onBody = (matcher) => fc.record({ bodyPatterns: fc.tuple(matcher) });

const pairs = list(text, 0, 2).map((values) =>
  values.map((value) => `k=${encodeURIComponent(value)}`).join('&'),
);
const ascii = text.filter((value) => value !== 'é');
const requestWith = (type, body) =>
  fc
    .tuple(
      words('/a /a /a/ /a/1 /A /b /a/ab /a%20b'),
      pairs,
      list(ascii, 0, 2),
      list(words('a A 1 ab'), 0, 1),
      body,
    )
    .map(([route, query, K, cookies, sent]) => ({
      method: 'POST',
      url: query ? `${route}?${query}` : route,
      headers: {
        'Content-Type': type,
        ...(K.length && { K }),
        ...(cookies.length && { Cookie: `k=${cookies[0]}` }),
      },
      body: sent,
    }));
const anyJson = requestWith('application/json', json);

const caseOf = (name, stubs, request) =>
  fc.record({
    name: fc.constant(name),
    stubs: stubs.map((all) => all.map((stub, at) => ({ response: { body: String(at) }, ...stub }))),
    steps: list(request, 12, 12),
  });
const alone = (request) => fc.tuple(fc.record({ request }));

const value = pick(
  '0',
  '3',
  '-2',
  '2.50',
  "'a'",
  "'Ab c'",
  "''",
  "'7'",
  'missing',
  'request.query.k',
  'request.path.0',
  'request.headers.K',
  'request.cookies.k',
  "(jsonPath request.body '$.k')",
  '(array 1 2)',
  'request.body',
);
const tag = fc.oneof(
  filled(
    pick('{{#}}', '{{{#}}}'),
    words(
      'request.url request.path request.path.[1] request.query.k.[1] request.query.k.last request.headers.k request.method',
    ),
  ),
  filled(
    pick('{{# #}}'),
    words('upper lower capitalize trim size base64 urlEncode val capitalizeFirst slugify toJson'),
    value,
  ),
  filled(pick("{{math # '#' #}}"), value, words('+ - *'), value),
  filled(
    pick("{{jsonPath request.body '#'}}"),
    path.filter((each) => each !== '$..k'),
  ),
  fc
    .tuple(words('if unless with'), value)
    .map(([name, given]) => `{{#${name} ${given}}}y{{else}}n{{/${name}}}`),
  filled(pick('{{# # #}}'), words('eq neq and or defaultIfEmpty cut'), value, value),
  soup([' ', '\n', 'a', '{{~request.method~}}', '{{! c }}'], 4),
);
const templated = tag.map((body) => [
  { request: {}, response: { body: `[${body}]`, transformers: ['response-template'] } },
]);

export const randomCase = fc.oneof(
  caseOf('head', alone(onHead), anyJson),
  caseOf('text', alone(onBody(single)), requestWith('text/plain; charset=utf-8', text)),
  caseOf(
    'form',
    alone(fc.record({ formParameters: fc.record({ k: multiple }) })),
    requestWith('application/x-www-form-urlencoded', pairs),
  ),
  caseOf('JSON', alone(onBody(onJson)), anyJson),
  caseOf('XML', alone(onBody(onXml)), requestWith('application/xml', xml)),
  caseOf(
    'precedence',
    list(
      fc.record({ priority: pick(1, 5, 5, 9), request: fc.oneof(onUrl, onBody(equalToJson)) }),
      20,
      30,
    ),
    anyJson,
  ),
  caseOf('template', templated, anyJson),
);
