"""Why a sort ends early."""


class Failure(Exception):
    """As with `patsort`, the exit status is 1 for bad input or a failed step, and 2 for a wrong call."""

    def __init__(self, message: str, status: int = 1) -> None:
        super().__init__(message)
        self.status = status


class Refusal(Failure):
    """`patsort` ran, and said what is wrong."""


class OpenQuote(Refusal):
    """Its input ended inside a quoted cell."""
