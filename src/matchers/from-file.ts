// Operators whose operand is a file in `__files`. Like a reply's body file, the file is checked for
// changes on each request.
import { isError, problemsOf, type Problem } from '../base/problem.js';
import { absenceOf, labelOrFail } from '../model/body-files.js';
import type { Body } from '../model/reply.js';
import { textOperand, type CompiledOperator, type Operator } from './operator.js';

interface Version {
  body: Body | undefined;
  matcher: CompiledOperator;
  problems: readonly Problem[];
}

function unusable(body: Body | undefined, problems: readonly Problem[]): Version {
  const describe = (): string => `nothing, since ${problems[0]?.message}`;
  return { body, problems, matcher: { describe, matches: () => false } };
}

/**
 * Makes the variant of `operator` that takes a file name. `read` turns the file's bytes into the
 * operand. `sample` is any valid operand: with it, the options are checked even while the file is
 * missing.
 */
export function fromFile(
  operator: Operator,
  sample: string,
  read: (bytes: Buffer, label: string) => string,
): Operator {
  return {
    options: operator.options,
    compile(input) {
      const { site, files } = input;
      if (!files) {
        return site.fail('bad-matcher', 'works only on a body.', 'Move it to bodyPatterns.');
      }
      const { folder } = files;
      const name = textOperand(input);
      const label = labelOrFail(name, folder, site);
      operator.compile({ ...input, operand: sample });

      function compileVersion(body: Body | undefined): Version {
        const absence = absenceOf(name, folder, site);
        if (absence) return unusable(body, [absence]);
        const fileSite = site.apart();
        const matcher = fileSite.attempt(() =>
          operator.compile({
            ...input,
            operand: read(folder.bytesOf(name), label),
            site: fileSite,
            holder: input.holder.apart(),
          }),
        );
        const problems = fileSite.problems.map((problem) => ({
          ...problem,
          fix: `In ${label}: ${problem.fix}`,
        }));
        return matcher && !problems.some(isError)
          ? { body, matcher, problems }
          : unusable(body, problems);
      }

      let cached: Version | undefined;
      function current(): Version {
        try {
          const body = folder.peek(name);
          if (cached && body && cached.body === body) return cached;
          cached = compileVersion(body);
          return cached;
        } catch (error) {
          return unusable(undefined, problemsOf(error));
        }
      }

      const inspect = (): Promise<Problem[]> => Promise.resolve([...current().problems]);
      files.uses.push({ name, isNameTemplate: false, lacksTemplating: false, site, inspect });
      return {
        describe: () =>
          current().problems.length ? current().matcher.describe() : `as in ${label}`,
        matches: (value) => current().matcher.matches(value),
        differ(value) {
          const difference = current().matcher.differ?.(value);
          return difference?.within ? difference : { distance: 1 };
        },
      };
    },
  };
}
