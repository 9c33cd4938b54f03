export const sum = (numbers: readonly number[]): number =>
  numbers.reduce((total, next) => total + next, 0);
