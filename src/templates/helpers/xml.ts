import { Misuse } from '../../base/misuse.js';
import { printXml } from '../../matchers/xml/print.js';
import { readXmlWithoutNamespaces } from '../../matchers/xml/tree.js';
import { itemText, XPath, type XPathItem } from '../../matchers/xml/x-path.js';
import { formatHelper, readAs, memoize, unfit, type Helper } from '../helper.js';
import { Decorated, Repeated, textOf, type Value } from '../value.js';

export const compiledPath = memoize((expression) => new XPath(expression));

function itemValue(item: XPathItem): Value {
  if (typeof item === 'string') return item;
  const member = (name: string): Value => {
    if (name === 'name') return item.nodeName;
    if (name === 'text') return item.nodeValue ?? item.textContent;
    if (name !== 'attributes') return undefined;
    const attributes = [...item.declarations, ...item.attributeNodes];
    return new Map(attributes.map((each) => [each.nodeName, each.textContent]));
  };
  // A node is true even if its text is empty.
  return new Decorated(itemText(item) || true, () => itemText(item), member);
}

function xPathHelper(prefix: string): Helper {
  return (call) => {
    const text = textOf(call.subject);
    const expression = textOf(call.args[1]);
    const document = readAs(call, text, readXmlWithoutNamespaces);
    if (!document) return unfit(`${text} is not valid XML`);
    try {
      const items = compiledPath(prefix + expression).find(document);
      return items.length ? new Repeated(items.map(itemValue)) : '';
    } catch (error) {
      if (error instanceof Misuse) return unfit(`${expression} is not a valid XPath expression`);
      throw error;
    }
  };
}

export const xPath = xPathHelper('');
export const soapXPath = xPathHelper('/Envelope/Body/');

export const formatXml = formatHelper('XML', (text, indents) => {
  const document = readXmlWithoutNamespaces(text);
  return document && printXml(document, { indents, dropsBlanks: true });
});
