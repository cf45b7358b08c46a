"""How short and how long the delays get, which sets the overlap between chunks."""

import math

from syzygy.emit.code import LIMITS
from syzygy.errors import SyzygyError


class DelayBounds:
    def __init__(self, label: str) -> None:
        self.shortest, self.longest = math.inf, -math.inf
        self._label = label

    def include(self, name: str, shortest: float, longest: float) -> None:
        largest = max(shortest, longest, key=abs)
        if abs(largest) > LIMITS.delay:
            raise SyzygyError(
                f"{self._label}: {name} reaches {largest:.4g}, which looks like a length; "
                "delays must be in seconds, not in metres or kilometres"
            )
        self.shortest = min(self.shortest, float(shortest))
        self.longest = max(self.longest, float(longest))
