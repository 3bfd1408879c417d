module.exports = require('./node-forge.lazy.cjs');
