"""The wall time that a search may take."""

import time
from dataclasses import dataclass, field


@dataclass
class Budget:
    """Counts from when it is made. With no `seconds`, it never runs out."""

    seconds: float | None = None
    ran_out: bool = False
    _began_s: float = field(default_factory=time.monotonic)

    def spent(self) -> bool:
        """Say whether to stop here, and remember that some search did."""
        self.ran_out |= self.seconds is not None and time.monotonic() - self._began_s > self.seconds
        return self.ran_out
