/** The package check runs this beside the installed tarball and the full `@tensorflow/tfjs`, as ESM and as CommonJS. */
import * as tf from '@tensorflow/tfjs';
import { atMost, defineProblem, equal } from 'centralpath';
import { fitConstrained, fitDatasetConstrained, solverLayer, trainConstrained } from 'centralpath/ml';

const x = tf.tensor2d([[-1], [0], [1]]);
const y = x.add(1);

function line(): tf.Sequential {
  const model = tf.sequential({ layers: [tf.layers.dense({ inputShape: [1], units: 1, kernelInitializer: 'zeros' })] });
  model.compile({ optimizer: tf.train.adam(0.05), loss: 'meanSquaredError' });
  return model;
}

function expectNear(subject: string, found: tf.Tensor | tf.Tensor[], expected: number[], tolerance: number): void {
  const error = (found as tf.Tensor).flatten().sub(expected).abs().max().dataSync()[0];
  if (!(error <= tolerance)) throw new Error(`${subject} is off by ${error}`);
}

async function main(): Promise<void> {
  const [traced, fitted, streamed] = [line(), line(), line()];
  trainConstrained(traced, () => {
    const predictions = traced.apply(x) as tf.Tensor;
    return { loss: predictions.sub(y).square().mean(), constraints: { cap: atMost(predictions.mean(), 0.5) } };
  });
  expectNear('trainConstrained', traced.predict(x), [-0.5, 0.5, 1.5], 1e-6);

  const { history } = await fitConstrained(fitted, x, y, {
    constraints: ({ predictions }) => ({ cap: atMost(predictions.mean(), 0.5) }),
    epochs: 300,
  });
  expectNear('fitConstrained', fitted.predict(x), [-0.5, 0.5, 1.5], 1e-2);
  expectNear('its multiplier', tf.scalar(history.multiplier_cap[299] as number), [1], 5e-2);

  const rows = tf.data.array([-1, 0, 1].map((value) => ({ xs: [value], ys: [value + 1] })));
  await fitDatasetConstrained(streamed, rows.batch(3), {
    constraints: ({ predictions }) => ({ cap: atMost(predictions.mean(), 0.5) }),
    epochs: 300,
  });
  expectNear('fitDatasetConstrained', streamed.predict(x), [-0.5, 0.5, 1.5], 1e-2);

  const simplex = defineProblem({
    variables: { shares: { init: 0.5, shape: [2], lower: 0 } },
    parameters: { target: [0, 0] },
    minimize: ({ shares, target }) => shares.sub(target).square().sum(),
    constraints: ({ shares }) => ({ total: equal(shares.sum(), 1) }),
  });
  const Projection = solverLayer(tf.layers.Layer, simplex);
  const first = tf.layers.dense({ inputShape: [1], units: 2, kernelInitializer: 'zeros' });
  const projecting = tf.sequential({ layers: [first, new Projection()] });
  projecting.compile({ optimizer: tf.train.sgd(0.5), loss: 'meanSquaredError' });
  await projecting.fit(tf.tensor2d([[1]]), tf.tensor2d([[0.2, 0.8]]), { epochs: 5 });
  expectNear('the solver layer', projecting.predict(tf.tensor2d([[1]])), [0.2, 0.8], 1e-4);
  console.log('all hold');
}

main();
