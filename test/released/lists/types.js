// The exported types, with a line for each thing that a member, an argument or a result can be.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { namedBy } from './confirm.js';

// An import would first scan all of the compiler's source for its exports.
const ts = createRequire(import.meta.url)('typescript');

const GLOBALS = join(import.meta.dirname, 'globals.d.ts');

const COMPILER_OPTIONS = {
  strict: true,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es5.d.ts'],
  types: [],
};

/** Writes `(1)` for a first argument, `()` for a result, `[]` for an item and `*` for any key. */
class TypeWalker {
  entries = [];
  /** The types that the walk is inside of, so that it ends at one that contains itself. */
  #open = new Set();

  constructor(checker, exportedNames) {
    this.checker = checker;
    this.exportedNames = exportedNames;
  }

  /** An exported type is only named where it is used, since it has its own lines. */
  visit(type, path) {
    const name = this.exportedNames.get(type);
    if (name) {
      this.entries.push(`${path}: ${name}`);
    } else if (!this.#open.has(type)) {
      this.#open.add(type);
      this.expand(type, path);
      this.#open.delete(type);
    }
  }

  expand(type, path) {
    const { checker } = this;
    if (type.isUnion()) {
      for (const member of type.types) this.visit(member, path);
    } else if (checker.isArrayType(type)) {
      this.visit(checker.getTypeArguments(type)[0], `${path}[]`);
    } else if (type.symbol?.name === 'Promise') {
      this.visit(checker.getTypeArguments(type)[0], `${path}.then`);
    } else if (this.#isGlobal(type)) {
      this.entries.push(`${path}: ${type.symbol.name}`);
    } else if (type.flags & ts.TypeFlags.Object) {
      this.#expandObject(type, path);
    } else {
      this.entries.push(`${path}: ${checker.typeToString(type)}`);
    }
  }

  #expandObject(type, path) {
    const { checker } = this;
    for (const property of type.getProperties()) {
      this.visit(checker.getTypeOfSymbol(property), `${path}.${checker.symbolToString(property)}`);
    }
    for (const index of checker.getIndexInfosOfType(type)) this.visit(index.type, `${path}.*`);
    for (const signature of type.getCallSignatures()) {
      for (const [at, parameter] of signature.parameters.entries()) {
        this.visit(checker.getTypeOfSymbol(parameter), `${path}(${at + 1})`);
      }
      this.visit(signature.getReturnType(), `${path}()`);
    }
  }

  #isGlobal({ symbol }) {
    if (!(symbol?.flags & ts.SymbolFlags.Interface)) return false;
    return !ts.isExternalModule(symbol.declarations[0].getSourceFile());
  }
}

function findTypes(product) {
  const file = join(product.root, product.manifest.exports['.'].types);
  const program = ts.createProgram([file, GLOBALS], COMPILER_OPTIONS);
  const checker = program.getTypeChecker();
  const module = checker.getSymbolAtLocation(program.getSourceFile(file));
  const names = new Map();
  for (const exported of checker.getExportsOfModule(module)) {
    const isAlias = exported.flags & ts.SymbolFlags.Alias;
    const symbol = isAlias ? checker.getAliasedSymbol(exported) : exported;
    const isType = symbol.flags & ts.SymbolFlags.Type;
    const type = isType ? checker.getDeclaredTypeOfSymbol(symbol) : checker.getTypeOfSymbol(symbol);
    names.set(type, exported.name);
  }
  const walker = new TypeWalker(checker, names);
  for (const [type, name] of names) walker.expand(type, name);
  return [...names.values(), ...walker.entries];
}

export const types = namedBy(findTypes, 'Mock.madeUp: string');
