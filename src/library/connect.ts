import { percentDecode } from '../model/fields.js';
import { AdminClient, AdminError } from './admin-client.js';
import type { ConnectOptions, Mock } from './api.js';
import { checkOptions } from './arguments.js';
import { createMock } from './mock.js';

export async function connectTo(serverUrl: string | URL, options: ConnectOptions): Promise<Mock> {
  checkOptions(options, ['scope'], 'connect()');
  if (!/^https?:\/\//i.test(String(serverUrl)) || !URL.canParse(String(serverUrl))) {
    throw new TypeError('connect() takes the URL of a server, such as http://localhost:8080.');
  }
  const { origin, pathname, username, password } = new URL(serverUrl);
  const url = origin + pathname.replace(/(\/__admin)?\/?$/, '');
  const target = {
    url,
    credentials: username ? percentDecode(`${username}:${password}`) : undefined,
    isOwn: false,
  };

  // Checks the connection with /scopes. Unlike the health route, it needs the password, and only
  // mockctl has it.
  const probe = new AdminClient(target);
  try {
    const { scopes } = (await probe.call<{ scopes?: unknown } | undefined>('GET', '/scopes')) ?? {};
    if (!scopes) throw new AdminError('', 404);
  } catch (error) {
    const isOtherServer = error instanceof AdminError && error.status === 404;
    throw isOtherServer ? new Error(`The server at ${url} is not mockctl.`) : error;
  } finally {
    probe.close();
  }

  const mock = createMock({
    target,
    url,
    isOwn: (other) => other.origin === origin,
    end: () => undefined,
  });
  return options.scope === undefined ? mock : mock.scope(options.scope);
}
