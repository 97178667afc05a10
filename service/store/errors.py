"""What stops the work on a store through no fault of the input."""


class StoreError(Exception):
    """The store cannot be read or written. The message says what to do, and is safe to show."""

    def __init__(self, message: str, *, is_full: bool = False) -> None:
        super().__init__(message)
        self.is_full = is_full


class DamageError(StoreError):
    """A piece of the history cannot be loaded. Its ``fault`` is a word such as "missing"."""

    def __init__(self, fault: str) -> None:
        super().__init__(f"A file of the store is {fault}. `boilerlife verify` names it.")
        self.fault = fault


class ClusterError(StoreError):
    """Likewise for the cluster that does the work."""


class StoppedError(Exception):
    """The service is shutting down. The next start takes the work up again."""
