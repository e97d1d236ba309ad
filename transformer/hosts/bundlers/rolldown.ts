import { factoryFor } from "./plugin.js";

export = factoryFor<{ name: string }>("rolldown");
