// Bundles the dashboard into one script and one style sheet, which the server puts inside its page.
import { relative } from 'node:path';
import { build } from 'vite';

export async function buildDashboard() {
  const { output } = await build({
    configFile: false,
    logLevel: 'warn',
    build: {
      write: false,
      cssCodeSplit: false,
      modulePreload: false,
      rolldownOptions: { input: 'src/dashboard/main.tsx' },
    },
  });
  const { code: script, moduleIds } = output.find(({ type }) => type === 'chunk');
  const { source: style } = output.find(({ fileName }) => fileName.endsWith('.css'));
  // These would end the element, or be read as other text than the policy has the hash of.
  if (output.length > 2 || /<\/(script|style)|<!--|[\r\0]/i.test(script + style)) {
    throw new Error('The dashboard cannot stand inside one page.');
  }
  return { script, style, inputs: moduleIds.map((id) => relative('.', id).replaceAll('\\', '/')) };
}
