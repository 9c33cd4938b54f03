import { NO_BODY, type Reply } from '../../model/reply.js';
import { queryValue, type AdminCall } from '../shared/route.js';

export const emptyReply = (status: number): Reply => ({ status, headers: [], body: NO_BODY });

/** Reads a query parameter as one of `choices`, in any letter case. The first is the default. */
export function choiceParameter<T extends string>(
  { request }: AdminCall,
  name: string,
  choices: readonly [T, ...T[]],
): T {
  const read = (text: string): T | undefined =>
    choices.find((choice) => choice === (text.toUpperCase() || choices[0]));
  return queryValue(request, name, `Use one of ${choices.join(', ')}.`, read) ?? choices[0];
}
