/** Each instruction is two numbers: one of these, and an operand that may be unused. */
export const enum Op {
  /** An index into the function's constants. */
  Constant,
  Pop,
  /** A slot of the frame. */
  GetLocal,
  SetLocal,
  /** An index into the closure's upvalues. */
  GetUpvalue,
  SetUpvalue,
  /** Pops a local that a closure has captured. */
  CloseUpvalue,
  /** A name, as are the operands down to `Method`. */
  DefineGlobal,
  GetGlobal,
  SetGlobal,
  GetProperty,
  SetProperty,
  GetSuper,
  Class,
  Method,
  Inherit,
  Equal,
  Less,
  LessOrEqual,
  Greater,
  GreaterOrEqual,
  Add,
  Subtract,
  Multiply,
  Divide,
  Not,
  Negate,
  Print,
  /** A position in the code. The conditional ones leave the condition on the stack. */
  Jump,
  JumpIfFalse,
  JumpIfTrue,
  /** The number of arguments. */
  Call,
  /** An index into the function's inner functions. */
  Closure,
  Return,
}
