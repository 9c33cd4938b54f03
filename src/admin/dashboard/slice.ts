import type { MockRequest } from '../../model/request.js';
import { countParameter } from '../shared/route.js';
import type { Slice } from './views.js';

const DEFAULT_LIMIT = 200;

export const parameterOf = ({ query }: MockRequest, name: string): string =>
  query.get(name)?.[0] ?? '';

/** The page asks only for the rows that it shows, so a long list costs no more than a short one. */
export function sliceOf<T, Row>(
  all: readonly T[],
  request: MockRequest,
  show: (item: T) => Row,
): Slice<Row> {
  const offset = countParameter(request, 'offset') ?? 0;
  const limit = countParameter(request, 'limit') ?? DEFAULT_LIMIT;
  return {
    total: all.length,
    offset,
    rows: all.slice(offset, offset + limit).map((item) => show(item)),
  };
}
