/**
 * Translates the numerical loops of TypeScript sources to WebAssembly, which is fast from its first call and stays two
 * or three times as fast as JavaScript. The sources remain the one statement of each loop, and run as they are when it
 * is short. See "Compiled loops" in docs/architecture.md.
 */
import binaryen from 'assemblyscript/binaryen';
import ts from 'typescript';
import { MOST_OPERANDS } from '../../src/linalg/arena.ts';
import { surround } from './call.ts';
import { findIntegers } from './integers.ts';
import { findOverridden } from './overrides.ts';
import type { CompiledFile } from './plugin.ts';
import { readLoop } from './read.ts';
import { Untranslatable } from './tree.ts';
import { writeFunction, writeModule } from './write.ts';

export interface CompiledLoops {
  /** The module in base 64, and a slower one for tests, which checks every index. */
  readonly plain: string;
  readonly checked: string;
  readonly count: number;
  /** By the path of each file that has any. */
  readonly files: Readonly<Record<string, CompiledFile>>;
  /** The place of each loop that is left to JavaScript, and the reason. */
  readonly refusals: readonly string[];
}

/** In instructions. A function this small is written out in each place where it is called. */
const SIZE_OF_INDEX_CHECK = 12;

const OPTIONS: ts.CompilerOptions = {
  strict: true,
  target: ts.ScriptTarget.ES2023,
  module: ts.ModuleKind.NodeNext,
  lib: ['lib.es2023.d.ts'],
  types: [],
  allowImportingTsExtensions: true,
  noEmit: true,
};

/** Takes each outermost loop that can be translated. */
export function compileLoops(paths: readonly string[]): CompiledLoops {
  const program = ts.createProgram(paths, OPTIONS);
  const checker = program.getTypeChecker();
  const overridden = findOverridden(program);
  const functions: string[] = [];
  const refusals: string[] = [];
  const files: Record<string, CompiledFile> = {};

  const translate = (node: ts.ForStatement, path: string): boolean => {
    try {
      const loop = readLoop(node, checker, overridden);
      if (loop.arrays.length === 0) throw new Untranslatable('it has no typed array');
      if (loop.arrays.length + loop.numbers.length > MOST_OPERANDS)
        throw new Untranslatable('it has too many operands');
      findIntegers(loop);
      const around = surround(node, functions.length, loop);
      functions.push(writeFunction(`${ownerOf(node).replace(/\W/g, '')}.${functions.length}`, loop));
      files[path] = { source: node.getSourceFile().text, edits: [...(files[path]?.edits ?? []), ...around] };
      return true;
    } catch (error) {
      if (!(error instanceof Untranslatable)) throw error;
      refusals.push(`${path}, in ${ownerOf(node)}: ${error.message}`);
      return false;
    }
  };
  for (const path of paths) {
    const visit = (node: ts.Node): void => {
      if (!(ts.isForStatement(node) && translate(node, path))) ts.forEachChild(node, visit);
    };
    visit(program.getSourceFile(path) as ts.SourceFile);
  }
  const [plain, checked] = [false, true].map((isChecked) => assemble(writeModule(functions, isChecked)));
  return { plain, checked, count: functions.length, files, refusals };
}

/** The name of the function or method that a node is in. */
function ownerOf(node: ts.Node): string {
  const owner = ts.findAncestor(node, (outer) => ts.isFunctionDeclaration(outer) || ts.isClassElement(outer));
  return (owner as ts.NamedDeclaration | undefined)?.name?.getText() ?? 'constructor';
}

function assemble(text: string): string {
  const module = binaryen.parseText(text);
  module.setFeatures(binaryen.Features.NontrappingFPToInt);
  if (!module.validate()) throw new Error('The compiled loops are not valid WebAssembly.');
  binaryen.setOptimizeLevel(2);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(SIZE_OF_INDEX_CHECK);
  module.optimize();
  const binary = module.emitBinary();
  module.dispose();
  return Buffer.from(binary).toString('base64');
}
