// The table of media types and file endings. It is large, so this module is imported deferred.
export { extension, lookup } from 'mime-types';
