import { textOption, unfit, type Helpers } from '../helper.js';

export const systemHelpers: Helpers = {
  hostname: () => process.getBuiltinModule('node:os').hostname(),
  systemValue(call) {
    const key = textOption(call, 'key');
    const type = textOption(call, 'type') ?? 'ENVIRONMENT';
    if (!key) return unfit('The key cannot be empty');
    if (!call.environment.permits(key)) return unfit(`Access to ${key} is denied`);
    if (type === 'PROPERTY') {
      return call.environment.properties.get(key) ?? textOption(call, 'default');
    }
    if (type !== 'ENVIRONMENT') return unfit('type must be ENVIRONMENT or PROPERTY');
    return Object.hasOwn(process.env, key) ? process.env[key] : textOption(call, 'default');
  },
};
