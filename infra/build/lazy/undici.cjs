// The package's own entry also runs its `fetch`, WebSocket, cookies and mocks.
exports.Pool = require('undici/lib/dispatcher/pool.js');
