/** The key of the method that the plugin adds to a packed class. It runs once, when the class is first needed. */
export const layout: unique symbol = Symbol("derive-trace.layout");
