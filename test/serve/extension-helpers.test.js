import { createHmac, createPublicKey, generateKeyPairSync, verify } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { DATAFAKER_KEYS } from '../../src/templates/helpers/fake-keys.js';
import { serve, stub } from '../support/mockctl.js';

/** Serves each template at its index. */
function serveTemplates(templates, args = [], options) {
  const stubs = templates.map((template, index) => stub(`/${index}`, template));
  return serve({ 'mappings/all.json': stubs }, ['--global-response-templating', ...args], options);
}

async function rendered(templates, args, options) {
  const server = await serveTemplates(templates, args, options);
  const texts = [];
  for (const index of templates.keys()) texts.push(await server.answer(`/${index}`));
  return texts;
}

describe('random', () => {
  const fake = (key) => `{{random "${key}"}}`;

  test('gives data that fits its key, in either spelling', async () => {
    const shapes = {
      'Name.firstName': /^\p{Lu}\S+$/u,
      'name.last_name': /^\p{Lu}\S+$/u,
      'Internet.emailAddress': /^\S+@\S+\.\w+$/,
      'Internet.uuid': /^[\da-f-]{36}$/,
      'Address.zipCode': /^\d{5}$/,
      'Address.countryCode': /^[A-Z]{2}$/,
      'Aviation.airline': /^\w[^{[]+$/,
      "Number.numberBetween '5','7'": /^[56]$/,
      "Options.option 'a','it''s'": /^(a|it's)$/,
      "bothify '??-##','true'": /^[A-Z]{2}-\d\d$/,
      'Name.frstName':
        /^\[ERROR: Unable to evaluate the expression Name.frstName. Did you mean Name.firstName\?\]$/,
      'Name.constructor': /^\[ERROR: /,
      "Lorem.words '99999999'": /^\[ERROR: /,
    };
    expect(await rendered(Object.keys(shapes).map(fake))).toEqual(
      Object.values(shapes).map((shape) => expect.stringMatching(shape)),
    );
  });

  test('has a value for each of its keys that needs no argument', async () => {
    const keys = Object.keys(DATAFAKER_KEYS).filter(
      (key) => !/^[a-z]|numberBetween|randomDouble|option$/.test(key),
    );
    const [text] = await rendered([keys.map((key) => `${key}=${fake(key)}`).join('\n')]);
    expect(
      text.split('\n').filter((line) => /=$|ERROR|undefined|object Object|\{\{/.test(line)),
    ).toEqual([]);
    expect(keys.length).toBeGreaterThan(150);
  });

  test('repeats with a seed, and differs with another', async () => {
    const template = [
      `${fake('Name.fullName')} ${fake('Address.fullAddress')} ${fake('Internet.uuid')}`,
    ];
    const [first, again, other] = await Promise.all(
      ['1', '1', '2'].map((seed) => rendered(template, ['--seed', seed])),
    );
    expect(again).toEqual(first);
    expect(other).not.toEqual(first);
  });
});

describe('jwt', () => {
  function parts(token) {
    const [header, payload, signature] = token
      .split('.')
      .map((part) => Buffer.from(part, 'base64url'));
    return {
      header: JSON.parse(header),
      payload: JSON.parse(payload),
      signature,
      signed: Buffer.from(token.replace(/\.[^.]*$/, '')),
    };
  }
  const keysOf = async (server) =>
    (await server.admin('GET', '/settings')).json.settings.extended.jwt;

  test('has the claims that it is given, and the secret is in the settings before the first token', async () => {
    const claims =
      "maxAge='2 hours' sub=request.path.[0] nbf=(parseDate '2020-01-01T00:00:00Z') admin=true quota=1.5 access=(claimsObject roles=(claims 'a' 'b'))";
    const server = await serveTemplates([`{{{jwt ${claims}}}}`, '{{jwt}}']);
    const { hs256Secret } = await keysOf(server);
    const { header, payload, signature, signed } = parts(await server.answer('/0'));
    expect(header).toEqual({ alg: 'HS256', typ: 'JWT' });
    expect(payload).toMatchObject({
      iss: 'wiremock',
      aud: 'wiremock.io',
      sub: '0',
      nbf: 1577836800,
      admin: true,
      quota: 1.5,
      access: { roles: ['a', 'b'] },
    });
    expect(payload.exp - payload.iat).toBe(7200);
    expect(signature).toEqual(createHmac('sha256', hs256Secret).update(signed).digest());
    expect(parts(await server.answer('/1')).payload.sub).toBe('user-123');
  });

  test('with RS256 is verified by jwks, also after a reset and new settings', async () => {
    const server = await serveTemplates(["{{jwt alg='RS256'}}", '{{jwks}}']);
    const [jwk] = JSON.parse(await server.answer('/1')).keys;
    await server.admin('POST', '/reset');
    await server.admin('PUT', '/settings', {});
    const { header, signature, signed } = parts(await server.answer('/0'));
    expect([header.kid, Object.keys(jwk).sort().join()]).toEqual([jwk.kid, 'alg,e,kid,kty,n,use']);
    for (const key of [
      createPublicKey({ key: jwk, format: 'jwk' }),
      (await keysOf(server)).rs256PublicKey,
    ]) {
      expect(verify('sha256', signed, key, signature)).toBe(true);
    }
  });

  test("takes keys from the settings, also under the extension's labels", async () => {
    const server = await serveTemplates(["{{jwt alg='RS256'}}"]);
    const { privateKey, publicKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
    const rs256PrivateKey = privateKey
      .export({ type: 'pkcs8', format: 'pem' })
      .replaceAll('PRIVATE KEY', 'RSA PRIVATE KEY');
    const setKeys = (jwt) => server.admin('PATCH', '/settings/extended', { extended: { jwt } });
    await setKeys({ rs256PrivateKey, rs256PublicKeyId: 'mine' });
    expect((await setKeys({ rs256PrivateKey: 'junk' })).json.errors[0].source.pointer).toBe(
      '/extended/jwt/rs256PrivateKey',
    );
    const { header, signature, signed } = parts(await server.answer('/0'));
    expect([header.kid, verify('sha256', signed, publicKey, signature)]).toEqual(['mine', true]);
  });
});

test("the names of the extensions' helpers stay free for values", async () => {
  const templates = ['jwt', 'random', 'claims'].map(
    (name) => `{{#assign '${name}'}}mine{{/assign}}{{${name}}}`,
  );
  expect(await rendered(templates)).toEqual(['mine', 'mine', 'mine']);
});

test('systemValue reads only the permitted variables', async () => {
  const templates = ['WIREMOCK_ZONE', 'SHOP_KEY', 'toString'].map(
    (key) => `{{systemValue key='${key}'}}`,
  );
  const options = { env: { WIREMOCK_ZONE: 'north', SHOP_KEY: 'k' }, spawn: true };
  const denied = expect.stringContaining('is denied');
  expect(await rendered(templates, [], options)).toEqual(['north', denied, denied]);
  expect(await rendered(templates, ['--permitted-system-keys=shop_.*,to.*'], options)).toEqual([
    denied,
    'k',
    '',
  ]);
});
