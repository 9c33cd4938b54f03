/**
 * Makes any text safe as a field or a value in the backend. Unquoted, half a surrogate pair would
 * not come back from Redis, and empty text would delete the field.
 */
export const quoted = (text: string): string => JSON.stringify(text);

export const unquoted = (text: string): string => JSON.parse(text) as string;
