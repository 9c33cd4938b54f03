// Does what `tsc`, `tsc -p src/dashboard` and `eslint .` do, but works out each type only once:
// ESLint's typed rules ask the programs that the type check has been through.
import { join } from 'node:path';
import { ESLint } from 'eslint';
import ts from 'typescript';

process.chdir(join(import.meta.dirname, '..'));

const FORMAT_HOST = {
  getCanonicalFileName: (name) => name,
  getCurrentDirectory: () => process.cwd(),
  getNewLine: () => '\n',
};

function programOf(configFile) {
  const config = ts.getParsedCommandLineOfConfigFile(join(process.cwd(), configFile), undefined, {
    ...ts.sys,
    onUnRecoverableConfigFileDiagnostic(diagnostic) {
      throw new Error(ts.formatDiagnostic(diagnostic, FORMAT_HOST));
    },
  });
  // ESLint's rules need each node to know its parent.
  const host = ts.createCompilerHost(config.options, true);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  return ts.createProgram({
    rootNames: config.fileNames,
    options: config.options,
    configFileParsingDiagnostics: ts.getConfigFileParsingDiagnostics(config),
    host,
  });
}

/** Prints the type errors, and gives their number. */
function checkTypes(programs) {
  const diagnostics = programs.flatMap((program) => ts.getPreEmitDiagnostics(program));
  process.stdout.write(ts.formatDiagnostics(diagnostics, FORMAT_HOST));
  return diagnostics.length;
}

/** Prints what ESLint finds, and gives the number of errors. */
async function lint(programs) {
  const eslint = new ESLint({
    overrideConfig: {
      files: ['src/**/*.{ts,tsx}'],
      languageOptions: { parserOptions: { projectService: false, programs } },
    },
  });
  const results = await eslint.lintFiles('.');
  const formatter = await eslint.loadFormatter('stylish');
  process.stdout.write(await formatter.format(results));
  return results.reduce((sum, { errorCount }) => sum + errorCount, 0);
}

// ESLint takes the first program that holds a file, and both hold the dashboard's view types.
const programs = ['tsconfig.json', 'src/dashboard/tsconfig.json'].map(programOf);
const errors = checkTypes(programs) + (await lint(programs));
process.exitCode = errors ? 1 : 0;
