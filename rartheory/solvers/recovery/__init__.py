"""Sign recovery on one sample: the exact λ that give it, and the proofs' witness."""
