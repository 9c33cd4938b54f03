import type * as Libxml2 from 'libxml2-wasm';
import { messageOf } from '../../base/problem.js';
import { textOperand, type CompiledOperator, type OperatorInput } from '../operator.js';

let libxml2: typeof Libxml2 | undefined;

/** The library compiles its WebAssembly as it loads, so it cannot be loaded synchronously. */
export async function prepare(): Promise<void> {
  libxml2 ??= await import('libxml2-wasm');
}

function loadedLibrary(): typeof Libxml2 {
  if (!libxml2) throw new Error('matchesXmlSchema was compiled before prepareOperators');
  return libxml2;
}

// The text is decoded already, whatever its declaration says. The library can reach no file, so no
// entity is fetched.
function parse(text: string, { ParseOption, XmlDocument }: typeof Libxml2): Libxml2.XmlDocument {
  return XmlDocument.fromString(text, {
    option: ParseOption.XML_PARSE_IGNORE_ENC | ParseOption.XML_PARSE_NO_XXE,
  });
}

const firstLine = (error: unknown): string =>
  messageOf(error)
    .trim()
    .replace(/\.?(\n.*)?$/s, '');

export function compile(input: OperatorInput): CompiledOperator {
  const library = loadedLibrary();
  let validator: Libxml2.XsdValidator;
  let schema: Libxml2.XmlDocument;
  try {
    schema = parse(textOperand(input), library);
    validator = library.XsdValidator.fromDoc(schema);
  } catch (error) {
    return input.site.fail(
      'bad-xml',
      `is not a valid XSD: ${firstLine(error)}.`,
      'Correct it. It cannot import other files.',
    );
  }

  function violationOf(text: string): string | undefined {
    let document: Libxml2.XmlDocument | undefined;
    try {
      document = parse(text, library);
      validator.validate(document);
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
