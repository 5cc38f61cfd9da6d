"""Logic on answers that are True, False, or None for undecided."""


def all_hold(*answers: bool | None) -> bool | None:
    return False if False in answers else None if None in answers else True


def any_holds(*answers: bool | None) -> bool | None:
    return True if True in answers else None if None in answers else False
