// The package's own types lack `parse`, the only entry that keeps the case of names, and need the
// browser's DOM.
declare module 'xpath/xpath.js' {
  export interface Result<Node> {
    /** Only on a set of nodes. In document order. */
    toArray?(): Node[];
    stringValue(): string;
    /** Only on a number. */
    num?: number;
  }

  export interface Expression {
    evaluate<Node>(context: { node: Node; namespaces(prefix: string): string }): Result<Node>;
  }

  const xpath: { parse(expression: string): Expression };
  export default xpath;
}
