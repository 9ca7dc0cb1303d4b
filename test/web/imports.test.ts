import { spawnSync } from 'node:child_process';
import { resolve } from 'node:path';
import { expect, test } from 'vitest';
import { workspace } from '../cli/support.ts';

const ALLOWED = {
  'problems/good.ts': "import '@tensorflow/tfjs-core'; import '../dsl/index.ts';",
  'src/cli/good.ts': "import 'node:fs'; import 'commander'; import '../solver/solve.ts';",
  'src/solver/trust-region/good.ts': "import '../barrier/subproblem.ts'; import './projected-cg.ts';",
  'src/linalg/good.ts': "import '../errors.ts'; type Threads = typeof import('node:worker_threads'); // import 'fs'",
};
const FORBIDDEN = {
  'dsl/node.ts': "import { readFileSync } from 'node:fs';",
  'dsl/optional-peer.ts': "import '@tensorflow/tfjs-layers';",
  'src/cli/tfjs.ts': "const tf = await import('@tensorflow/tfjs-core');",
  'src/formats/bare-node.ts': "const fs = require('fs');",
  'src/linalg/deep/up.ts': "export * from '../../model/graph/graph.ts';",
  'src/model/derivatives/jacobian/up.ts': "import '../hessian/curvature.ts';",
  'src/model/graph/up-type.ts': "import type { Result } from '../../solver/result.ts';",
  'src/solver/barrier/up.ts': "import '../trust-region/sqp-step.ts';",
  'src/solver/kkt/outside.ts': "import '../../../test/support/kkt.ts';",
  'src/solver/stray.ts': '',
  'src/stray.ts': '',
};

test('the import check names each file that breaks a rule, and no other', () => {
  const { folder } = workspace({ ...ALLOWED, ...FORBIDDEN });
  const script = resolve('scripts/check-imports.mjs');
  const { status, stderr } = spawnSync(process.execPath, [script], { cwd: folder, encoding: 'utf8' });
  expect(stderr.match(/^[^:\n]+/gm)?.sort()).toEqual(Object.keys(FORBIDDEN).sort());
  expect(status).toBe(1);
});
