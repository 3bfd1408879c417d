let loaded;
Object.defineProperty(exports, 'Temporal', {
  enumerable: true,
  get: () => (loaded ??= require('./temporal-polyfill.lazy.cjs').Temporal),
});
