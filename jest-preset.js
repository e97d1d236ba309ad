// On Windows, older versions of Jest look for this very file, and not in the package's exports.
module.exports = require("./dist/transformer/hosts/runners/jest-preset.js");
