// What GrpcFolder loads once there are definitions.
export { compileDefinitions, readDefinitions } from '../../dialects/protobuf/definitions.js';
export { checkStub } from './check-stubs.js';
