/**
 * A stub's author gave a value that cannot work. Whoever knows the place turns it into a problem.
 */
export class Misuse extends Error {
  constructor(
    message: string,
    readonly fix: string,
  ) {
    super(message);
  }
}
