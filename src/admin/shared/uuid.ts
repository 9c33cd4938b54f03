import { derivedId } from '../../catalog/stub-file.js';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** A stub's id as a UUID, for clients that take no other ids. */
export const uuidOf = (id: string): string => (UUID.test(id) ? id.toLowerCase() : derivedId(id, 0));
