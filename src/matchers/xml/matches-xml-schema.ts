import { ParseOption, XmlDocument, XsdValidator } from 'libxml2-wasm';
import { messageOf } from '../../base/problem.js';
import { textOperand, type CompiledOperator, type OperatorInput } from '../operator.js';

// The text is decoded already, whatever its declaration says. The library can reach no file, so no
// entity is fetched.
const parse = (text: string): XmlDocument =>
  XmlDocument.fromString(text, {
    option: ParseOption.XML_PARSE_IGNORE_ENC | ParseOption.XML_PARSE_NO_XXE,
  });

const firstLine = (error: unknown): string =>
  messageOf(error)
    .trim()
    .replace(/\.?(\n.*)?$/s, '');

export function compile(input: OperatorInput): CompiledOperator {
  let validator: XsdValidator;
  let schema: XmlDocument;
  try {
    schema = parse(textOperand(input));
    validator = XsdValidator.fromDoc(schema);
  } catch (error) {
    return input.site.fail(
      'bad-xml',
      `is not a valid XSD: ${firstLine(error)}.`,
      'Correct it. It cannot import other files.',
    );
  }

  function violationOf(text: string): string | undefined {
    let document: XmlDocument | undefined;
    try {
      validator.validate((document = parse(text)));
      return undefined;
    } catch (error) {
      return firstLine(error);
    } finally {
      document?.dispose();
    }
  }

  return {
    // The validator points into the schema's document, which must live as long as it does.
    describe: () =>
      `XML that is valid by the XSD for ${schema.root.attr('targetNamespace')?.value ?? 'no namespace'}`,
    matches: (value) => value !== undefined && value.read(violationOf) === undefined,
    differ: (value) => ({ distance: 0.5, actual: value.read(violationOf) }),
  };
}
