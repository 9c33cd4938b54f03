import { expect } from 'vitest';

/** By name and labels, without "mockctl_". */
export async function metricsOf(server) {
  const { text, headers } = await server.admin('GET', '/metrics');
  expect(headers['content-type']).toEqual(['text/plain; version=0.0.4; charset=utf-8']);
  const lines = text.trimEnd().split('\n');
  expect(
    lines.filter(
      (line) =>
        !/^(# HELP \w+ .+|# TYPE \w+ (counter|gauge|histogram)|\w+(\{\w+="[\w.+]+"\})? [\d.e+-]+)$/.test(
          line,
        ),
    ),
  ).toEqual([]);
  return Object.fromEntries(
    lines
      .filter((line) => !line.startsWith('#'))
      .map((line) => [line.split(' ')[0].replace('mockctl_', ''), Number(line.split(' ')[1])]),
  );
}
