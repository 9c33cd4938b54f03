/**
 * A stub's author gave a value that cannot work. A caller that knows the value's location turns
 * this error into a problem.
 */
export class Misuse extends Error {
  constructor(
    message: string,
    readonly fix: string,
  ) {
    super(message);
  }
}
