import { runSolves } from './solves.ts';

runSolves().then((outcome) => postMessage(outcome));
