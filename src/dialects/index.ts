import type { Dialect } from './dialect.js';
import { wiremock } from './wiremock/index.js';

/** The first one that recognises a document reads it. */
export const DIALECTS: readonly Dialect[] = [wiremock];
