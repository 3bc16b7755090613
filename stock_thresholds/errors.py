"""The failure that is not the user's fault."""


class SolveError(RuntimeError):
    """No trustworthy result was found. Nothing partial is returned in its place."""
