// The package's own types lack `parse`, the only entry that keeps the case of names, and need the
// browser's DOM.
declare module 'xpath/xpath.js' {
  export interface Result<Node> {
    /** Gives the nodes in document order. Present only if the result is a set of nodes. */
    toArray?(): Node[];
    stringValue(): string;
    /** Present only if the result is a number. */
    num?: number;
  }

  export interface Expression {
    evaluate<Node>(context: { node: Node; namespaces(prefix: string): string }): Result<Node>;
  }

  const xpath: { parse(expression: string): Expression };
  export default xpath;
}
