// scripts/build.js compiles stub.schema.json into validators.generated.js, so that no start pays
// for ajv's compiler.
import type { ErrorObject } from 'ajv';

export interface Validator {
  (data: unknown): boolean;
  errors?: ErrorObject[] | null;
}

export const stub: Validator;
export const request: Validator;
export const response: Validator;
export const event: Validator;
export const chaos: Validator;
export const verification: Validator;
export const webhook: Validator;
export const settings: Validator;
export const importOptions: Validator;
export const recordSpec: Validator;
