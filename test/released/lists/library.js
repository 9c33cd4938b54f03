// The package and the library, as a running program sees them.
import { captured, namedBy, passingTogether } from './confirm.js';

async function findPackageEntries(product) {
  const { bin, exports, name } = product.manifest;
  const specifiers = Object.keys(exports).map((subpath) => name + subpath.slice(1));
  const exported = Object.entries(await product.library());
  return [
    ...Object.keys(bin).map((command) => `bin ${command}`),
    ...specifiers.filter((each) => product.resolve(each)).map((each) => `import ${each}`),
    ...exported.map(([key, value]) => `export ${key}: ${typeof value}`),
  ];
}

export const packageEntries = namedBy(findPackageEntries, 'export madeUp: function');

/** Inherited members count, so that an object may become an instance of a class. */
function membersOf(object, name) {
  const members = [];
  for (let at = object; at && at !== Object.prototype; at = Object.getPrototypeOf(at)) {
    for (const key of Reflect.ownKeys(at)) {
      // Node 20 has its own names for the symbols of `using`.
      const symbol = ['dispose', 'asyncDispose'].find((each) => Symbol[each] === key);
      members.push(symbol ? `${name}[Symbol.${symbol}]` : `${name}.${String(key)}`);
    }
  }
  return members;
}

async function findMembers(product) {
  const { connect } = await product.library();
  return product.embedding({}, async (server) => {
    let handlerRequest;
    const added = await server.stub({
      request: { url: '/' },
      handler(request) {
        handlerRequest = request;
        return { status: 204 };
      },
    });
    await fetch(server.url);
    const recorded = await server.takeRequest();
    const interception = await server.intercept();
    interception.stop();
    const connected = await connect(server.url);
    await connected.close();
    return [
      ...membersOf(server, 'startServer()'),
      ...membersOf(connected, 'connect()'),
      ...membersOf(server.scope(), 'scope()'),
      ...membersOf(added, 'stub()'),
      ...membersOf(recorded, 'takeRequest()'),
      ...membersOf(handlerRequest, 'handler(request)'),
      ...membersOf(interception, 'intercept()'),
    ];
  });
}

export const libraryMembers = namedBy(findMembers, 'startServer().madeUp');

/** `startServer` refuses a name that it does not know, also without a value. */
function takesOptions(product, names) {
  const options = Object.fromEntries(names.map((name) => [name, undefined]));
  return product.embedding(options, () => true).catch(() => false);
}

export const libraryOptions = {
  find: (_product, release) =>
    captured(release.readList('types').join('\n'), /^ServerOptions\.(\w+):/gm),
  confirm: (product, entries) => passingTogether(entries, (names) => takesOptions(product, names)),
  madeUp: 'madeUp',
};
