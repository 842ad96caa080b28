"""Errors whose message is all a user needs."""


class IswecError(Exception):
    """Base of the errors this package raises on purpose. Every rank raises them together."""


class CaseError(IswecError):
    """The case cannot be run as written. The message names the key."""


class RunError(IswecError):
    """A run could not start or could not go on."""


class Breakdown(Exception):
    """What has gone wrong with a step, as a clause. It is raised on all ranks together, and the model explains it."""


def refuse(wrong: object, key: str, problem: str) -> None:
    if wrong:
        raise CaseError(f"{key}: {problem}")
