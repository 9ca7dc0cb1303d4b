/** A loop has the body of each method that it calls written out in place, which is wrong if a subclass has another. */
import ts from 'typescript';

/** The declarations of the members that some class in the program overrides. */
export function findOverridden(program: ts.Program): ReadonlySet<ts.Declaration> {
  const checker = program.getTypeChecker();
  const overridden = new Set<ts.Declaration>();
  const visit = (node: ts.Node): void => {
    if (ts.isClassElement(node) && node.name && ts.isClassLike(node.parent)) {
      const base = node.parent.heritageClauses?.find(({ token }) => token === ts.SyntaxKind.ExtendsKeyword)?.types[0];
      const inherited = base && checker.getTypeAtLocation(base).getProperty(node.name.getText());
      for (const declaration of inherited?.declarations ?? []) overridden.add(declaration);
    }
    ts.forEachChild(node, visit);
  };
  for (const file of program.getSourceFiles()) if (!file.isDeclarationFile) visit(file);
  return overridden;
}
