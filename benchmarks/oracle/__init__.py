"""How well the conformance checks judge: wrong implementations, and right ones."""
