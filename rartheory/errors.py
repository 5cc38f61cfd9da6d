"""The exceptions that rartheory raises on purpose."""


class RarTheoryError(Exception):
    """Root of every error raised on purpose. Its message is written for the user."""


class InputError(RarTheoryError, ValueError):
    """An argument or a file cannot be used. Commands exit with status 2."""


class MemoryLimitError(InputError, MemoryError):
    """The input is too large for the memory that is free."""


class CertificationError(RarTheoryError):
    """A solver's answer did not pass the checker, so it is not returned."""


class StepLimitError(RarTheoryError):
    """A solution path has more segments than the stated limit."""


class MachineError(RarTheoryError):
    """The machine stopped the work: a disk, a worker or a cluster. Commands exit with status 2."""


class MissingExtraError(RarTheoryError, ImportError):
    """A feature needs an optional dependency. Commands exit with status 2."""

    def __init__(self, feature: str, extra: str) -> None:
        super().__init__(
            f"{feature} needs the '{extra}' extra. "
            f'In a rartheory checkout, run: pip install ".[{extra}]"'
        )
        self.feature = feature
        self.extra = extra

    def __reduce__(self) -> tuple[type, tuple[str, str]]:
        # Worker processes send exceptions back by pickling them.
        return type(self), (self.feature, self.extra)


class RoundingWarning(UserWarning):
    """Rounding bears on a result: columns are dependent, or constant, to within it."""


class FitWarning(UserWarning):
    """A fit solves its problem, but is unlikely to be what was wanted. The message has the cure."""
