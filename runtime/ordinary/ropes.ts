// V8 keeps a sum of strings as a tree of its parts, so a text that is built a character at a time takes thirty times what
// its length says. Reading a character makes it one piece. Under a limit, measuring does that, and so makes its estimate true.

/** V8 copies shorter sums at once. */
const SHORTEST_ROPE = 13;

const ropes = {
  /** Flattening a string that has doubled takes memory that it did not, so no more is flattened than fits the limit. */
  charactersLeft: 0,
  /** Keeps the read from being optimised away. */
  lastRead: 0,
};

export function allowFlattening(characters: number): void {
  ropes.charactersLeft = characters;
}

export function flattenIfAllowed(text: string): void {
  if (text.length < SHORTEST_ROPE || text.length > ropes.charactersLeft) return;
  ropes.charactersLeft -= text.length;
  ropes.lastRead = text.charCodeAt(0);
}
