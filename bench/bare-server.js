// The floor that mockctl is measured against. It gives the reply of the measured stub.
import { createServer } from 'node:http';

const body = '{"id":5}';
const headers = { 'Content-Type': 'application/json', 'Content-Length': 8 };

createServer((_, response) => response.writeHead(200, headers).end(body)).listen(
  Number(process.argv[2]),
  '127.0.0.1',
);
