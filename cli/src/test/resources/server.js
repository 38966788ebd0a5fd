// A server that shuts down well, except for the faults that its arguments name.
// Usage: node server.js PORT [FAULT | h2c | tls=KEY_STORE | plain]...
'use strict';
const childProcess = require('child_process');
const fs = require('fs');
const http = require('http');
const http2 = require('http2');
const net = require('net');

const [port, ...words] = process.argv.slice(2);
const has = (word) => words.includes(word);
const keyStore = words.find((word) => word.startsWith('tls='));
const HOSTILE = '\x1b[2J\x07]]></failure>"\\';

const atSignal = [];
const atClose = [];
const sessions = new Set();
const sockets = new Set();
let stopping = 0;
let accepting = true;
let running = 0;
let requests = 0;

function handle(request, response) {
  if (stopping && request.httpVersionMajor === 1 && !has('keeps-clients')) {
    response.setHeader('Connection', 'close');
  }
  if (has('no-keep-alive')) response.setHeader('Connection', 'close');
  (routes[request.url] ?? routes['/'])(request, response);
}

const routes = {
  '/'(request, response) {
    if (stopping && has('errors')) response.statusCode = 500;
    if (stopping && has('rejects')) response.statusCode = 503;
    if (has('rate-limits') && ++requests > 20) response.statusCode = 429;
    if (stopping && has('abandons') && Date.now() - stopping > 500) return;
    response.end('hello');
  },
  '/ready'(request, response) {
    response.statusCode = stopping && !has('stays-ready') ? 503 : 200;
    response.end();
  },
  // It ends only after the signal, however busy the machine is.
  '/slow'(request, response) {
    const parts = [];
    request.on('data', (part) => parts.push(part));
    request.on('end', () =>
      console.log(`${request.method} ${request.headers['x-token']} ${Buffer.concat(parts)}`));
    running++;
    if (has('unframed')) response.removeHeader('Transfer-Encoding');
    if (has('cuts-slow') || has('unframed')) response.write('half');
    atSignal.push(() => has('endless-slow') || setTimeout(() => {
      running--;
      if (has('cuts-slow')) request.socket.destroy();
      else if (has('fails-slow')) response.writeHead(500).end();
      else response.end('done');
    }, 1000));
  },
  '/events'(request, response) {
    response.writeHead(200, {'Content-Type': 'text/event-stream'});
    response.write('data: 1\r\n\r\n: a comment\n');
    atSignal.push(() => {
      if (has('drops-streams')) request.socket.destroy();
      else if (!has('keeps-streams')) response.end(has('half-event') ? 'data: 2\r\n' : '');
    });
  },
  '/redirect'(request, response) {
    response.writeHead(302, {Location: `http://127.0.0.1:${port}/followed`}).end();
  },
  '/never'() {},
  '/followed'(request, response) {
    console.log('followed');
    response.end();
  },
  '/flood'(request, response) {
    response.writeHead(200, {'Content-Type': 'text/event-stream'});
    const block = Buffer.alloc(1 << 16, 'x');
    const write = () => response.write(block, (error) => error || setImmediate(write));
    write();
  },
  '/hostile'(request) {
    request.socket.end(`HTTP/1.1 200 OK\r\nContent-Type: a${HOSTILE}\r\nContent-Length: 0\r\n\r\n`);
  },
};

const server = keyStore
  ? http2.createSecureServer(
      {pfx: fs.readFileSync(keyStore.slice(4)), passphrase: 'changeit', allowHTTP1: true}, handle)
  : http.createServer({keepAliveTimeout: 60000}, handle);
const cleartextHttp2 = http2.createServer(handle);
const goAway = (session) => has('no-goaway') || session.close();
for (const each of [server, cleartextHttp2]) {
  each.on('session', (session) => (accepting ? sessions.add(session) : goAway(session)));
}

server.on('upgrade', (request, socket) => {
  if (request.url !== '/socket') return socket.end('HTTP/1.1 404 Not Found\r\n\r\n');
  socket.write('HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n\r\n');
  socket.resume();
  atSignal.push(() => {
    if (has('drops-streams')) socket.destroy();
    else if (!has('keeps-streams')) socket.end(Buffer.from([0x88, 2, 0x03, 0xe9]));
  });
});

// Node's own close() drops idle connections, so the port belongs to a listener in front.
const listener = net.createServer((socket) => {
  sockets.add(socket);
  socket.on('error', () => {}).on('close', () => sockets.delete(socket));
  // The kernel does this to the connections in its queue when the port closes.
  if (!accepting) return atClose.push(() => socket.destroyed || socket.resetAndDestroy());
  if (!has('h2c')) return server.emit('connection', socket);
  socket.once('readable', () => {
    const first = socket.read();
    if (!first) return socket.destroy();
    socket.unshift(first);
    (first.toString().startsWith('PRI') ? cleartextHttp2 : server).emit('connection', socket);
  });
});

const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

async function stop() {
  stopping = Date.now();
  atSignal.forEach((step) => step());
  if (has('drops-idle')) sockets.forEach((socket) => socket.destroy());
  if (!has('no-delay')) await sleep(1500);
  accepting = false;
  if (has('hangs-new')) await sleep(3000);
  listener.close();
  atClose.forEach((step) => step());
  sessions.forEach(goAway);
  while (running > 0 || has('keeps-streams') || has('keeps-clients')) await sleep(20);
  await sleep(has('no-delay') ? 1500 : 300);
  if (has('lingers')) await sleep(5000);
  if (has('computes')) {
    const before = process.cpuUsage();
    while (process.cpuUsage(before).user < 500000) JSON.stringify([...Array(1000).keys()]);
  }
  process.exit(has('code-3') ? 3 : 0);
}

console.log(`pid ${process.pid}`);
if (has('leaves-child')) {
  // The shell ends at once, so that nothing but its environment ties the child to this process.
  childProcess.execSync('sleep 600 >/dev/null 2>&1 & echo pid $!', {stdio: 'inherit'});
}
if (has('plain')) {
  server.listen(port, '127.0.0.1');
} else {
  process.on('SIGTERM', has('deaf') ? () => {} : stop);
  listener.listen(port, '127.0.0.1');
}
