"""Which exponents let the conditions on growth with n (0, 3-7 and 10) hold together."""

from rartheory.conditions.rates.elimination import Range
from rartheory.conditions.rates.exponents import Conflict, RateReport, RateVerdict, check_rates

__all__ = ["Conflict", "Range", "RateReport", "RateVerdict", "check_rates"]
