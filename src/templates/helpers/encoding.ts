import { encodeText } from '../../base/charset.js';
import { formDecode, urlEncodedFields } from '../../model/fields.js';
import { assignOrReturn, flagOption, inputText, textOption, type Helpers } from '../helper.js';
import { Repeated, textOf } from '../value.js';

function formEncode(text: string, charset?: string): string {
  const escape = (run: string): string =>
    encodeText(run, charset).toString('hex').toUpperCase().replace(/../g, '%$&');
  return text.replace(/[^\w*. -]+/g, escape).replaceAll(' ', '+');
}

export const encodingHelpers: Helpers = {
  base64(call) {
    if (flagOption(call, 'decode')) return Buffer.from(inputText(call), 'base64').toString();
    const encoded = Buffer.from(inputText(call)).toString('base64');
    return flagOption(call, 'padding', true) ? encoded : encoded.replaceAll('=', '');
  },
  urlEncode(call) {
    const convert = flagOption(call, 'decode') ? formDecode : formEncode;
    return convert(inputText(call), textOption(call, 'encoding'));
  },
  formData(call) {
    const decode = (value: string): string =>
      flagOption(call, 'urlDecode')
        ? formDecode(value.trim(), textOption(call, 'encoding'))
        : value.trim();
    const fields = [...urlEncodedFields(textOf(call.subject), (text) => text)]
      .map(([name, values]) => [name, values.filter((value) => value).map(decode)] as const)
      .filter(([, values]) => values.length);
    return assignOrReturn(
      call,
      call.args[1],
      new Map(fields.map(([name, values]) => [name, new Repeated(values)])),
    );
  },
};
