// What GrpcFolder loads once there are definitions.
export { compileDefinitions, readDefinitions } from '../grpc/definitions.js';
export { checkStub } from './check/grpc-stubs.js';
