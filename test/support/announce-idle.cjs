// Preloaded. Prints a line once the main script has returned to the event loop.
setImmediate(() => console.log("Idle."));
