// The floor that mockctl is measured against.
import { createServer } from 'node:http';

createServer((_, response) => response.end('{"id":5}')).listen(Number(process.argv[2]), '127.0.0.1');
