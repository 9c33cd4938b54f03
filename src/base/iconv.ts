// The tables of the rarer charsets. They are large, so this module is imported deferred.
import iconv from 'iconv-lite';

export const { decode, encode, encodingExists } = iconv;
