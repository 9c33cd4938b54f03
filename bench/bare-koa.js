// The floor of any Koa application: one middleware, which gives the reply of the measured stub.
import Koa from 'koa';

const app = new Koa();
app.use((ctx) => {
  ctx.set('Content-Type', 'application/json');
  ctx.body = '{"id":5}';
});
app.listen(Number(process.argv[2]), '127.0.0.1');
