"""The checker: optimality and uniqueness of a weighted-lasso answer. It imports no solver."""

from rartheory.certificates.checker import certify
from rartheory.certificates.claim import Claim
from rartheory.certificates.result import Certificate

__all__ = ["Certificate", "Claim", "certify"]
