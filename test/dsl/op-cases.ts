import * as tf from '@tensorflow/tfjs-core';

/** Every case is a function of a [4, 6] tensor whose entries are distinct and lie in (-0.9, 0.9). */
export const SHAPE = [4, 6];
export const START = Array.from({ length: 24 }, (_, i) => 0.89 * Math.sin(1.7 * i + 0.4));

const wave = (...shape) =>
  tf.tensor(
    Array.from({ length: tf.util.sizeFromShape(shape) }, (_, i) => Math.cos(i * i + 1)),
    shape,
  );
const positive = (x) => tf.add(x, 1.5);
const row = (x) => tf.reshape(tf.slice(tf.sin(x), [1, 0], [1, 6]), [6]);
const column = (x) => tf.slice(tf.cos(x), [0, 2], [4, 1]);
const cube = (x) => tf.reshape(x, [2, 3, 4]);
const image = (x) => tf.reshape(x, [1, 3, 4, 2]);
const big = (x) => tf.mul(tf.tile(x, [3, 2]), wave(12, 12));
const volume = (x) => tf.reshape(big(x), [2, 3, 4, 3, 2]);
const phasor = (x) => tf.complex(tf.cos(x), tf.mul(x, wave(4, 6)));
const parts = (z) => tf.stack([tf.real(z), tf.imag(z)]);
const filterOf = (x, ...shape) => tf.reshape(tf.slice(tf.reshape(x, [-1]), 3, tf.util.sizeFromShape(shape)), shape);
const ints = (values) => tf.tensor(values, undefined, 'int32');
const labels = () => tf.oneHot(ints([1, 0, 5, 2]), 6, 1, 0, 'float32');
const choose = (condition, x) => tf.where(condition, tf.exp(x), tf.square(x));

// biome-ignore lint/performance/noDynamicNamespaceImportAccess: tests are not bundled
const each = (names, toCases) => Object.fromEntries(names.split(' ').map((name) => [name, toCases(tf[name])]));
const eachLoss = (names, toCases) =>
  Object.fromEntries(names.split(' ').map((name) => [`losses.${name}`, toCases(tf.losses[name])]));

/** Cases by the name of the tfjs function that they try. */
export const OP_CASES = {
  ...each(
    'neg square exp expm1 log1p sin cos tan asin acos atan sinh cosh tanh atanh erf sigmoid softplus logSigmoid ' +
      'abs relu elu selu leakyRelu clone zerosLike onesLike',
    (op) => [(x) => op(x)],
  ),
  ...each('sqrt rsqrt reciprocal log asinh', (op) => [(x) => op(positive(x))]),
  ...each('relu6 sign step floor ceil round', (op) => [(x) => tf.mul(op(tf.mul(x, 9)), x)]),
  acosh: [(x) => tf.acosh(tf.add(x, 2))],
  ...each('add sub mul div divNoNan squaredDifference atan2 minimum maximum prelu mod floorDiv', (op) => [
    (x) => op(x, positive(tf.reverse(x))),
    (x) => op(tf.sub(column(x), 0.8), row(x)),
    (x) => op(x, wave(6)),
    (x) => op(0.3, tf.reshape(tf.slice(x, [1, 2], [1, 1]), [])),
  ]),
  addN: [(x) => tf.addN([x, tf.square(x), x, wave(4, 6)])],
  pow: [
    ...[0, 1, 2, 3, 6, -1, -2].map((exponent) => (x) => tf.pow(x, exponent)),
    (x) => tf.pow(positive(x), [0.5, 1, 2, -1.5, 0, 3]),
    (x) => tf.pow(positive(x), row(x)),
    (x) => tf.pow(2, x),
    (x) => tf.mul(x, tf.pow(tf.abs(x), 0.85)),
    (x) => tf.mul(tf.sqrt(tf.abs(x)), tf.sign(x)),
    (x) => tf.mul(tf.mul(tf.exp(x), x), tf.pow(tf.abs(x), 0.85)),
    (x) => tf.pow(tf.norm(x, 2, 0), 4),
  ],
  clipByValue: [(x) => tf.clipByValue(x, -0.3, 0.5)],
  cast: ['int32', 'bool'].map((dtype) => (x) => tf.mul(x, tf.cast(tf.cast(tf.mul(tf.relu(x), 4), dtype), 'float32'))),

  where: [
    (x) => tf.where(tf.greater(x, 0), tf.log(x), tf.sqrt(tf.neg(x))),
    (x) => choose([true, false, false, true, true, false], x),
    (x) => choose(false, x),
  ],
  ...each('less lessEqual greater greaterEqual equal notEqual', (op) => [
    (x) => choose(op(x, row(x)), x),
    (x) => choose(op(tf.floor(tf.mul(x, 3)), 1), x),
  ]),
  ...each('logicalAnd logicalOr logicalXor', (op) => [(x) => choose(op(tf.less(x, 0.4), tf.less(row(x), 0)), x)]),
  logicalNot: [(x) => choose(tf.logicalNot(tf.less(x, 0)), x)],
  ...each('isNaN isInf isFinite', (op) => [
    (x) => choose(op(tf.mul(x, [1, Number.NaN, Infinity, 0, -Infinity, 2])), x),
  ]),
  ...each('all any', (op) => [-0.85, 0.85].map((level) => (x) => choose(op(tf.less(x, level), 0), x))),

  ...each('sum mean prod min max logSumExp euclideanNorm', (op) => [
    (x) => op(x),
    (x) => op(x, 0),
    (x) => op(cube(x), 1, true),
    (x) => op(cube(tf.sin(x)), [0, -1]),
  ]),
  ...each('cumsum cumprod', (op) => [
    (x) => op(x, 1),
    (x) => op(tf.exp(x), 0, true),
    (x) => op(cube(x), 1, false, true),
    (x) => op(cube(x), 2, true, true),
  ]),
  moments: [(x) => tf.stack(Object.values(tf.moments(x, 1)))],
  norm: [...[1, 2, Infinity].map((order) => (x) => tf.norm(x, order, 1)), (x) => tf.square(tf.norm(x))],
  ...each('softmax logSoftmax', (op) => [(x) => op(x), (x) => op(tf.mul(row(x), 9))]),
  unsortedSegmentSum: [(x) => tf.unsortedSegmentSum(tf.exp(x), [2, 0, 2, -1], 4)],

  matMul: [
    (x) => tf.matMul(x, x, false, true),
    (x) => tf.matMul(x, tf.sin(x), true),
    (x) => tf.matMul(x, wave(6, 2)),
    (x) => tf.matMul(wave(3, 4), x),
    (x) => tf.matMul(cube(x), cube(x), true),
    (x) => tf.matMul(cube(x), wave(2, 4, 2)),
    (x) => tf.matMul(cube(x), x),
    (x) => tf.matMul(tf.reshape(x, [1, 4, 6]), wave(3, 6, 2)),
    (x) => tf.matMul(big(x), big(tf.cos(x)), true, true),
    (x) => tf.matMul(wave(2, 7, 12), tf.stack([big(x), big(tf.cos(x))])),
    (x) => tf.matMul(big(x), wave(12, 5)),
    (x) => tf.matMul(big(x), tf.diag(wave(12))),
  ],
  'fused.matMul': ['linear', 'relu', 'relu6', 'elu', 'sigmoid', 'leakyrelu', 'prelu'].map(
    (activation) => (x) =>
      tf.fused.matMul({ a: x, b: wave(6, 6), bias: row(x), activation, preluActivationWeights: wave(6) }),
  ),
  dot: [(x) => tf.dot(row(x), row(x)), (x) => tf.dot(x, row(x)), (x) => tf.dot(wave(4), x)],
  outerProduct: [(x) => tf.outerProduct(row(x), tf.reshape(column(x), [4]))],
  einsum: [
    (x) => tf.einsum('ij,kj->ki', x, tf.sin(x)),
    (x) => tf.einsum('ij->ji', x),
    (x) => tf.einsum('ijk->j', cube(x)),
    (x) => tf.einsum('bij,bkj->bik', cube(x), wave(2, 5, 4)),
    (x) => tf.einsum('ij,j->i', x, row(x)),
    (x) => tf.einsum('ij,ij->', x, x),
  ],

  reshape: [(x) => tf.reshape(x, [3, -1])],
  expandDims: [(x) => tf.expandDims(x, -1), (x) => tf.expandDims(x, 1)],
  squeeze: [(x) => tf.squeeze(column(x))],
  broadcastTo: [(x) => tf.broadcastTo(column(x), [2, 4, 3])],
  transpose: [(x) => tf.transpose(x), (x) => tf.transpose(cube(x), [1, 2, 0])],
  slice: [(x) => tf.slice(cube(x), [1, 1], [1, -1, 2]), (x) => tf.slice(x, 2)],
  stridedSlice: [
    (x) => tf.stridedSlice(x, [0, 1], [4, 6], [2, 2]),
    (x) => tf.stridedSlice(x, [3, -1], [0, 0], [-2, -1], 0, 2),
    (x) => tf.stridedSlice(cube(x), [1, 0], [2, 2], [1, 1], 0, 0, 0, 0, 1),
    (x) => tf.stridedSlice(cube(x), [0, 0, 1], [0, 0, 3], [1, 1, 1], 0, 0, 1, 2),
  ],
  gather: [
    (x) => tf.gather(x, [3, 3, 0]),
    (x) => tf.gather(cube(x), ints([[2], [0]]), 1),
    (x) => tf.gather(x, ints([[1], [5], [0], [2]]), 1, 1),
    (x) => tf.gather(x, 2, -1),
  ],
  gatherND: [(x) => tf.gatherND(cube(x), [[1, 2]]), (x) => tf.gatherND(x, [3, 4])],
  scatterND: [
    (x) => tf.scatterND([[4], [0], [4], [2]], tf.exp(x), [5, 6]),
    (x) => tf.scatterND(ints([1, 2, 1, 0, 7, 3]), row(x), [8]),
  ],
  tensorScatterUpdate: [(x) => tf.tensorScatterUpdate(x, [[2]], tf.reshape(row(x), [1, 6]))],
  concat: [(x) => tf.concat([x, wave(1, 6), tf.exp(x)]), (x) => tf.concat([column(x), x, wave(4, 2)], -1)],
  stack: [0, 1, -1].map((axis) => (x) => tf.stack([x, tf.exp(x), wave(4, 6)], axis)),
  unstack: [0, 1, -1].map((axis) => (x) => tf.mul(...tf.unstack(cube(x), axis))),
  split: [(x) => tf.mul(...tf.split(x, 2)), (x) => tf.mul(...tf.split(x, [1, -1], 1))],
  tile: [(x) => tf.tile(x, [2, 3])],
  pad: [(x) => tf.exp(tf.pad(row(x), [[1, 2]], 0.5)), (x) => tf.pad(x, Array(2).fill([2, 1]))],
  mirrorPad: ['reflect', 'symmetric'].map((mode) => (x) => tf.mirrorPad(x, Array(2).fill([2, 1]), mode)),
  reverse: [(x) => tf.reverse(x), (x) => tf.reverse(cube(x), [0, -1])],
  diag: [(x) => tf.diag(row(x))],
  'linalg.bandPart': [(x) => tf.linalg.bandPart(x, 1, 2)],

  ...each('zeros ones', (op) => [(x) => tf.add(x, op([4, 6]))]),
  fill: [(x) => tf.mul(x, tf.fill([6], 0.3))],
  eye: [(x) => tf.mul(x, tf.eye(4, 6))],
  linspace: [(x) => tf.mul(x, tf.linspace(-1, 2, 6))],
  range: [(x) => tf.mul(x, tf.range(1, 4, 0.5)), (x) => tf.mul(x, tf.range(6, 0, 1, 'int32'))],
  oneHot: [(x) => tf.mul(x, labels())],

  conv1d: [(x) => tf.conv1d(cube(x), filterOf(x, 2, 4, 2), 1, 'same')],
  conv2d: [
    (x) => tf.conv2d(image(x), filterOf(x, 2, 2, 2, 2), 1, 'valid'),
    (x) => tf.conv2d(image(x), wave(3, 3, 2, 3), [2, 1], 'same'),
    (x) => tf.conv2d(image(x), filterOf(x, 2, 3, 2, 1), 1, 'same', 'NHWC', 2),
    (x) => tf.conv2d(tf.reshape(big(x), [2, 2, 6, 6]), filterOf(x, 2, 2, 2, 2), 1, 1, 'NCHW'),
  ],
  depthwiseConv2d: [(x) => tf.depthwiseConv2d(image(x), filterOf(x, 2, 2, 2, 2), 1, 'same')],
  separableConv2d: [(x) => tf.separableConv2d(image(x), filterOf(x, 2, 2, 2, 1), wave(1, 1, 2, 3), 1, 'valid')],
  ...Object.fromEntries(
    ['conv2d', 'depthwiseConv2d'].map((name) => {
      const options = { strides: 1, pad: 'same', activation: 'elu' };
      const filter = name === 'conv2d' ? [2, 2, 2, 2] : [2, 2, 2, 1];
      const convolve = (x) =>
        tf.fused[name]({ x: image(x), filter: filterOf(x, ...filter), bias: wave(2), ...options });
      return [`fused.${name}`, [convolve]];
    }),
  ),
  ...each('avgPool maxPool', (op) => [(x) => op(image(x), 2, 1, 'valid'), (x) => op(image(x), [2, 3], 2, 'same')]),
  conv2dTranspose: [
    (x) => tf.conv2dTranspose(image(x), filterOf(x, 2, 3, 1, 2), [1, 6, 8, 1], 2, 'same'),
    (x) => tf.conv2dTranspose(image(x), wave(2, 2, 3, 2), [1, 4, 5, 3], 1, 'valid'),
  ],
  conv3d: [
    (x) => tf.conv3d(volume(x), filterOf(x, 2, 1, 2, 2, 2), [1, 2, 1], 'same'),
    (x) => tf.conv3d(volume(x), wave(2, 2, 2, 2, 3), 1, 'valid', 'NDHWC', [1, 2, 1]),
  ],
  conv3dTranspose: [(x) => tf.conv3dTranspose(volume(x), filterOf(x, 2, 2, 2, 1, 2), [2, 6, 8, 6, 1], 2, 'same')],
  ...each('avgPool3d maxPool3d', (op) => [
    (x) => op(volume(x), 2, 1, 'valid'),
    (x) => op(volume(x), [2, 3, 2], 2, 'same'),
  ]),
  pool: [(x) => tf.pool(tf.reshape(big(x), [1, 9, 8, 2]), 2, 'avg', 'same', 2)],
  localResponseNormalization: [
    (x) => tf.localResponseNormalization(cube(x), 1, 2, 0.7, 0.75),
    (x) => tf.localResponseNormalization(cube(x)),
  ],
  ...Object.fromEntries(
    ['resizeBilinear', 'resizeNearestNeighbor'].map((name) => [
      `image.${name}`,
      [
        [5, 7],
        [2, 1],
      ].flatMap((size) => [[], [true], [false, true]].map((flags) => (x) => tf.image[name](image(x), size, ...flags))),
    ]),
  ),
  'image.flipLeftRight': [(x) => tf.image.flipLeftRight(image(x))],
  depthToSpace: [(x) => tf.depthToSpace(tf.reshape(big(x), [1, 2, 9, 8]), 2)],
  spaceToBatchND: [
    (x) =>
      tf.spaceToBatchND(
        image(x),
        [2, 3],
        [
          [1, 0],
          [0, 2],
        ],
      ),
  ],
  batchToSpaceND: [
    (x) =>
      tf.batchToSpaceND(
        tf.reshape(x, [4, 1, 3, 2]),
        [2, 2],
        [
          [0, 0],
          [1, 2],
        ],
      ),
  ],
  ...each('argMax argMin', (op) => [(x) => tf.mul(row(x), op(x)), (x) => op(cube(x), 1), (x) => op(tf.sign(x), -1)]),
  topk: [
    (x) => tf.topk(x, 4).values,
    (x) => tf.topk(tf.reshape(x, [24]), 24).values,
    (x) => tf.topk(tf.sign(tf.reshape(x, [2, 12])), 9).indices,
    (x) => tf.topk(column(x)).values,
  ],
  complex: [
    (x) => parts(tf.sub(tf.mul(phasor(x), tf.complex(tf.sin(x), wave(4, 6))), tf.add(phasor(x), x))),
    (x) => parts(tf.concat([tf.transpose(phasor(x), [1, 0], true), tf.cast(wave(1, 4), 'complex64')])),
    (x) => tf.add(tf.abs(phasor(x)), tf.cast(phasor(x), 'float32')),
  ],
  ...each('real imag', (op) => [(x) => op(phasor(x))]),
  ...Object.fromEntries(
    ['fft', 'ifft'].map((name) => [
      `spectral.${name}`,
      [[4, 6], [3, 8], [24], [24, 1]].map((shape) => (x) => parts(tf.spectral[name](tf.reshape(phasor(x), shape)))),
    ]),
  ),
  'spectral.rfft': [(x) => parts(tf.spectral.rfft(x)), (x) => parts(tf.spectral.rfft(x, 7))],
  'spectral.irfft': [(x) => tf.spectral.irfft(phasor(x))],
  'signal.stft': [(x) => parts(tf.signal.stft(tf.reshape(x, [24]), 8, 4, 8, (length) => wave(length)))],
  batchNorm: [
    (x) => tf.batchNorm(x, row(x), positive(row(x)), wave(6), row(x), 0.01),
    (x) => tf.batchNorm(x, wave(6), positive(wave(6))),
  ],

  ...eachLoss(
    'absoluteDifference meanSquaredError huberLoss hingeLoss sigmoidCrossEntropy softmaxCrossEntropy',
    (loss) => [(x) => loss(labels(), tf.mul(x, 2))],
  ),
  'losses.logLoss': [(x) => tf.losses.logLoss(labels(), tf.sigmoid(x), positive(wave(4, 6)))],
  'losses.cosineDistance': [(x) => tf.losses.cosineDistance(labels(), x, 1)],
};
