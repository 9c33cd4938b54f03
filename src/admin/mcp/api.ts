// MCP's Streamable HTTP transport. Each answer is one JSON reply, so there is no stream to open.
import { printJson } from '../../base/json-print.js';
import { scalarText, valueAt, type JsonObject } from '../../base/json.js';
import { formatProblem, type Problem } from '../../base/problem.js';
import { NO_BODY, ownReply, withHeaders, type Reply } from '../../model/reply.js';
import type { MockRequest } from '../../model/request.js';
import { statusOf, type ControlApi } from '../shared/control-api.js';
import { ADMIN_PREFIX, createRoutes } from '../shared/router.js';
import { route, type AdminCall } from '../shared/route.js';
import type { ServerControls } from '../shared/server-controls.js';
import { answerText, ERRORS, requireVersion, RpcError, versionIn } from './protocol.js';

const BAD_REQUESTS = [ERRORS.parse, ERRORS.request, ERRORS.headerMismatch, ERRORS.version];

function refusal(status: number, message: string): Reply {
  return ownReply(
    status,
    'json',
    printJson({ jsonrpc: '2.0', id: null, error: { code: ERRORS.request, message } }),
  );
}

/** A gateway may allow a call by its headers alone, so the body must say the same. */
function requireMatchingHeaders(message: JsonObject, request: MockRequest): void {
  requireVersion(request.header('mcp-protocol-version'));
  const inBody = {
    'mcp-protocol-version': versionIn(message),
    'mcp-method': scalarText(message.method),
    'mcp-name': scalarText(
      valueAt(message, ['params', message.method === 'resources/read' ? 'uri' : 'name']),
    ),
  };
  for (const [name, value] of Object.entries(inBody)) {
    const sent = request.header(name) ?? value;
    if (value === undefined || sent === value) continue;
    throw new RpcError(
      ERRORS.headerMismatch,
      `The header ${name} is "${sent}", but the body has "${value}".`,
    );
  }
}

async function answer({ request, scope, server }: AdminCall): Promise<Reply> {
  const context = { scope, server, baseUrl: request.baseUrl };
  const rpcAnswer = await answerText(request.body?.text ?? '', context, (message) =>
    requireMatchingHeaders(message, request),
  );
  if (!rpcAnswer) return { status: 202, headers: [], body: NO_BODY };
  const code = Array.isArray(rpcAnswer) ? undefined : rpcAnswer.error?.code;
  // A client of a version with a handshake would take a 404 for the end of its session.
  const isUnknown = code === ERRORS.method && request.header('mcp-method') !== undefined;
  const status = BAD_REQUESTS.includes(code ?? 0) ? 400 : 200;
  return ownReply(isUnknown ? 404 : status, 'json', printJson(rpcAnswer));
}

function errorReply(problems: readonly Problem[]): Reply {
  return refusal(
    statusOf(problems) ?? 400,
    problems.map((problem) => formatProblem(problem)).join('\n'),
  );
}

function otherMethodReply(): Reply {
  const message = 'This is an MCP server with no stream and no session. POST each message.';
  return withHeaders(refusal(405, message), [['Allow', 'POST']]);
}

const ROUTES = [route('POST /mcp', 'Answers one message, or a batch.', {}, answer)];

export function createApi(server: ServerControls): ControlApi {
  return {
    routes: createRoutes({ [ADMIN_PREFIX]: ROUTES, '/mockserver': ROUTES }, server),
    unknownRoute: otherMethodReply,
    isOpen: () => false,
    errorReply,
  };
}
