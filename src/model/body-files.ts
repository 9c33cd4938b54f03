import type { Body } from './reply.js';

/** The `__files` folder. Names come from stubs, templates and requests, and never reach outside it. */
export interface BodyFiles {
  /** The path of a file as users see it, or `undefined` if the name leaves the folder. */
  label(name: string): string | undefined;
  has(name: string): boolean;
  /** The file as it is now: the same object while it is unchanged, and `undefined` if there is none. */
  read(name: string): Promise<Body | undefined>;
}
