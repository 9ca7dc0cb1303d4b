import { planFlight } from './flight.ts';
import type { Request } from './scene.ts';

addEventListener('message', ({ data }: MessageEvent<Request>) => postMessage(planFlight(data)));
