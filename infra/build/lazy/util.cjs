// As a prototype, since the bundler's interop reads every own property.
module.exports = Object.create(process.getBuiltinModule('node:util'));
