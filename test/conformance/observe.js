// Reduces a reply to the parts that a step of a case looks at.

/** Follows a dotted path. `*` maps over an array, and `#` gives its length. */
export function pick(value, [key, ...rest]) {
  if (key === undefined || value === undefined || value === null) return value ?? null;
  if (key === '*') return Array.isArray(value) ? value.map((item) => pick(item, rest)) : null;
  return key === '#' ? (value.length ?? null) : pick(value[key], rest);
}

function bodyOf({ status, bytes, text, json }, look) {
  if (look.pattern) return { matchesPattern: new RegExp(look.pattern, 's').test(text) || text };
  if (look.pick) {
    return {
      picked: Object.fromEntries(look.pick.map((path) => [path, pick(json, path.split('.'))])),
    };
  }
  // Error pages are each server's own wording.
  const form = look.body ?? (status >= 400 ? 'none' : 'auto');
  if (form === 'none') return {};
  if (form === 'base64') return { base64: bytes.toString('base64') };
  if (form === 'xml') return { xml: text.replace(/>\s+</g, '><').trim() };
  return form === 'auto' && json !== null && typeof json === 'object' ? { json } : { text };
}

export function observe(reply, look = {}) {
  if (reply.error) return { error: reply.error };
  const header = (name) => [name, reply.headers[name.toLowerCase()] ?? null];
  return {
    status: reply.status,
    ...(look.statusMessage && { statusMessage: reply.statusMessage }),
    ...(look.headers && { headers: Object.fromEntries(look.headers.map(header)) }),
    ...(look.atLeastMs && { slowEnough: reply.ms >= look.atLeastMs }),
    ...bodyOf(reply, look),
  };
}
