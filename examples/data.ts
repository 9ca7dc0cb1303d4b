/** Reads the data sets of the `vega-datasets` package, and prepares them for training. */
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import * as tf from '@tensorflow/tfjs-core';
import Papa from 'papaparse';

export interface Day {
  readonly location: 'Seattle' | 'New York';
  readonly date: string;
  /** In mm. */
  readonly precipitation: number;
  /** In °C. */
  readonly temp_max: number;
  readonly temp_min: number;
  /** In m/s. */
  readonly wind: number;
}

export interface Car {
  readonly Miles_per_Gallon: number;
  readonly Horsepower: number;
  readonly Weight_in_lbs: number;
}

/** Each day of 2012 to 2015, in order. Source: NOAA Climate Data Online, a public U.S. Government data set. */
export function readWeather(location: Day['location']): Day[] {
  const { data } = Papa.parse<Day>(readDataset('weather.csv'), { header: true, dynamicTyping: true });
  return data.filter((day) => day.location === location);
}

/** For each day in both cities, its weather as features, and a label of 1 if the next day has rain. */
export function rainTomorrow(): { features: tf.Tensor2D; labels: tf.Tensor2D } {
  const days = [readWeather('Seattle'), readWeather('New York')].flatMap((city) =>
    city.slice(1).map((tomorrow, i) => ({ today: city[i], tomorrow })),
  );
  const features = standardise(
    days.map(({ today }) => [
      Math.log1p(today.precipitation),
      today.temp_max,
      today.temp_min,
      today.wind,
      ...(today.location === 'Seattle' ? [1, ...season(today)] : [0, 0, 0]),
    ]),
  );
  return { features, labels: tf.tensor2d(days.map(({ tomorrow }) => [tomorrow.precipitation > 0 ? 1 : 0])) };
}

/** Cars of 1970 to 1982, without those that lack a figure. Source: the StatLib Datasets Archive. */
export function readCars(): Car[] {
  const cars: Car[] = JSON.parse(readDataset('cars.json'));
  return cars.filter((car) => car.Miles_per_Gallon && car.Horsepower && car.Weight_in_lbs);
}

/** The time of year as a point on the unit circle. */
export function season({ date }: Day): [number, number] {
  const angle = (2 * Math.PI * Date.parse(date)) / (365.25 * 24 * 3600 * 1000);
  return [Math.cos(angle), Math.sin(angle)];
}

/** A matrix whose columns have mean 0 and variance 1. */
export function standardise(rows: number[][]): tf.Tensor2D {
  return tf.tidy(() => {
    const matrix = tf.tensor2d(rows);
    const { mean, variance } = tf.moments(matrix, 0);
    return tf.div(tf.sub(matrix, mean), tf.sqrt(variance));
  });
}

/** A scalar as a number, rounded for a table. */
export function figure(compute: () => tf.Tensor): number {
  return Number(tf.tidy(() => compute().dataSync()[0]).toPrecision(4));
}

/** The package's own loader fetches from a CDN, so this reads the installed file. */
function readDataset(file: string): string {
  const entry = createRequire(import.meta.url).resolve('vega-datasets');
  return readFileSync(join(entry, '../../data', file), 'utf8');
}
